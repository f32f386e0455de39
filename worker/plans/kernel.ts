import type { Bytes } from '../../core/codec/byte-buffer.ts';
import type { Frames } from '../records/frames.ts';
import { KERNEL_BINARY } from './kernel-binary.ts';
import * as Memory from './kernel-memory.ts';

const PAGE_BYTES: number = 64 * 1024;

/** What makes text a suspect: see kernel/secrets.ts. */
export interface Signs {
  readonly stems: Uint8Array;
  readonly flags: number;
}

/** What the kernel needs to know about the frames of a run. No method may throw. */
export interface KernelClient {
  /** Plans are cached under this number, and shapes under `shapeTable`. */
  readonly id: number;
  readonly shapeTable: number;
  readonly signs: Signs | undefined;
  /** `offsets` has, for each slot, where its value lies in the frames' memory. */
  plan(frames: Frames, at: number, offsets: Int32Array): Uint8Array | undefined;
  /** Whether a site, known by its hash, is to get a plan now. */
  isWorthPlanning(hash: number): boolean;
  encodedKeys(shape: number): Uint8Array | undefined;
  encodedClock(timestamp: number): Uint8Array | undefined;
  holdsSecret(text: string): boolean;
}

type Run = (client: number, shapeTable: number, signs: number, size: number) => number;

/** The WebAssembly module that is built from kernel/, and the host's side of its calls. */
export class Kernel {
  /** The lines of the last run, back to back. */
  readonly output: Bytes;
  /** For each frame of that run, where its line ends. A declined frame's line is empty. */
  readonly ends: Int32Array;
  readonly #bytes: Bytes;
  readonly #run: Run;
  #current: { client: KernelClient; frames: Frames; from: number } | undefined;

  constructor() {
    const pages = Math.ceil(Memory.MEMORY_BYTES / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const module = new WebAssembly.Module(Buffer.from(KERNEL_BINARY, 'base64'));
    const instance = new WebAssembly.Instance(module, { env: { memory }, host: this.#host() });
    this.#bytes = Buffer.from(memory.buffer) as Bytes;
    this.#run = instance.exports.run as Run;
    this.output = this.#bytes.subarray(Memory.OUTPUT) as Bytes;
    this.ends = new Int32Array(memory.buffer, Memory.ENDS, Memory.ENDS_BYTES / 4);
  }

  /** Runs plans on the frames from `from` on. Returns how many it got to, at least one. */
  run(client: KernelClient, frames: Frames, from: number): number {
    const size = Math.min(frames.end - from, Memory.INPUT_BYTES);
    let count = 0;
    if (frames.after(from) - from <= size) {
      this.#bytes.set(frames.bytes.subarray(from, from + size), Memory.INPUT);
      if (client.signs) this.#bytes.set(client.signs.stems, Memory.STEMS);
      this.#current = { client, frames, from };
      count = this.#run(client.id, client.shapeTable, client.signs?.flags ?? 0, size);
      this.#current = undefined;
    }
    if (count === 0) this.ends[0] = 0;
    return Math.max(count, 1);
  }

  get #client(): KernelClient {
    return this.#current?.client as KernelClient;
  }

  /** See kernel/host.ts. */
  #host(): Record<string, (...args: number[]) => unknown> {
    return {
      loadPlan: (frame: number, slotCount: number, hash: number, into: number) =>
        this.#client.isWorthPlanning(hash)
          ? this.#store(this.#plan(frame, slotCount), into, Memory.MAX_ENTRY_BYTES)
          : Memory.NOT_YET,
      loadShape: (id: number, into: number) =>
        this.#store(this.#client.encodedKeys(id), into, Memory.MAX_ENTRY_BYTES),
      loadClock: (timestamp: number) => {
        // No value has this tag, so the kernel declines a time that is not stored.
        this.#bytes[Memory.CLOCK_VALUE] = 0xff;
        this.#store(this.#client.encodedClock(timestamp), Memory.CLOCK_VALUE, Memory.CLOCK_BYTES);
      },
      loadPowerOfTen: (exponent: number, into: number) => {
        const bits = leadingBitsOfPowerOfTen(exponent);
        this.#bytes.writeBigUInt64LE(BigInt.asUintN(64, bits), into);
        this.#bytes.writeBigUInt64LE(bits >> 64n, into + 8);
      },
      holdsSecret: (text: number, size: number) =>
        this.#client.holdsSecret(this.#bytes.utf8Slice(text, text + size)),
    };
  }

  #plan(frame: number, slotCount: number): Uint8Array | undefined {
    const { client, frames, from } = this.#current as {
      client: KernelClient;
      frames: Frames;
      from: number;
    };
    const inFrames = (address: number): number => address - Memory.INPUT + from;
    const slots = new Int32Array(this.#bytes.buffer, Memory.SLOTS, slotCount);
    return client.plan(frames, inFrames(frame), slots.map(inFrames));
  }

  #store(entry: Uint8Array | undefined, into: number, maxBytes: number): number {
    if (!entry || entry.length > maxBytes) return Memory.NEVER;
    this.#bytes.set(entry, into);
    return entry.length;
  }
}

/** The first 128 bits, rounded up. */
function leadingBitsOfPowerOfTen(exponent: number): bigint {
  const shift = 127 - Math.floor(exponent * Math.log2(10));
  const power = (base: bigint, count: number): bigint => base ** BigInt(Math.max(count, 0));
  const denominator = power(10n, -exponent) * power(2n, -shift);
  return (power(10n, exponent) * power(2n, shift) + denominator - 1n) / denominator;
}

let shared: Kernel | null | undefined;

/** This thread's kernel, or `undefined` where WebAssembly with SIMD cannot run. */
export function threadKernel(): Kernel | undefined {
  if (shared === undefined) {
    try {
      shared = new Kernel();
    } catch {
      shared = null;
    }
  }
  return shared ?? undefined;
}
