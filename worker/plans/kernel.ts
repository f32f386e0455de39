import { type Bytes, windowOf } from '../../core/codec/byte-buffer.ts';
import { thisThread } from '../../core/sink-context.ts';
import type { Lines } from '../../formats/lines.ts';
import type { Frames } from '../records/frames.ts';
import { KERNEL_BINARY } from './kernel-binary.ts';
import * as Memory from './kernel-memory.ts';

const PAGE_BYTES: number = 64 * 1024;

/** What makes text a suspect: see worker/kernel/secrets.ts. */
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
  /** Where the encoded clock has the time's three digits of milliseconds, or 0. */
  millisecondsAt(timestamp: number): number;
  holdsSecret(text: string): boolean;
}

type Run = (
  client: number,
  shapeTable: number,
  signs: number,
  from: number,
  to: number,
  offset: number,
) => void;

/** The WebAssembly module that is built from worker/kernel/, and the host's side of its calls. */
export class Kernel {
  readonly #bytes: Bytes;
  readonly #result: Int32Array;
  readonly #run: Run;
  /** Which frames the input holds a copy of, and which part of their memory. */
  #input = { framesId: 0, start: 0, end: 0 };
  #current: { client: KernelClient; frames: Frames } | undefined;

  constructor() {
    const pages = Math.ceil(Memory.MEMORY_BYTES / PAGE_BYTES);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    const module = new WebAssembly.Module(Buffer.from(KERNEL_BINARY, 'base64'));
    const instance = new WebAssembly.Instance(module, { env: { memory }, host: this.#host() });
    this.#bytes = Buffer.from(memory.buffer) as Bytes;
    this.#run = instance.exports.run as Run;
    this.#result = new Int32Array(memory.buffer, Memory.RESULT, 4);
  }

  /**
   * Runs plans on the frames from `from` on, and appends what they write to `lines`. Returns where
   * the first frame that it declines starts, or else the end of the frames.
   */
  run(client: KernelClient, frames: Frames, from: number, lines?: Lines): number {
    const result = this.#result;
    if (client.signs) this.#bytes.set(client.signs.stems, Memory.STEMS);
    this.#current = { client, frames };
    let at = from;
    while (at < frames.end && this.#load(frames, at)) {
      const shift = Memory.INPUT - this.#input.start;
      const signs = client.signs?.flags ?? 0;
      this.#run(
        client.id,
        client.shapeTable,
        signs,
        at + shift,
        this.#input.end + shift,
        lines?.length ?? 0,
      );
      at += result[Memory.INPUT_TAKEN] as number;
      lines?.append(
        this.#bytes,
        Memory.OUTPUT,
        Memory.OUTPUT + (result[Memory.OUTPUT_SIZE] as number),
      );
      lines?.rows.append(
        this.#bytes,
        Memory.ROWS,
        Memory.ROWS + (result[Memory.ROWS_SIZE] as number),
      );
      if (result[Memory.HAS_DECLINED]) break;
    }
    this.#current = undefined;
    return at;
  }

  /** Makes sure that the input holds the frame at `at`. Returns false if that is too large. */
  #load(frames: Frames, at: number): boolean {
    const { framesId, start, end } = this.#input;
    if (framesId === frames.id && at >= start && frames.after(at) <= end) return true;
    const reach = Math.min(frames.end, at + Memory.INPUT_BYTES);
    if (frames.after(at) > reach) return false;
    this.#bytes.set(windowOf(frames.bytes, at, reach), Memory.INPUT);
    this.#input = { framesId: frames.id, start: at, end: reach };
    return true;
  }

  get #client(): KernelClient {
    return this.#current?.client as KernelClient;
  }

  /** See worker/kernel/host.ts. */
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
        return this.#client.millisecondsAt(timestamp);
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
    const { client, frames } = this.#current as { client: KernelClient; frames: Frames };
    const inFrames = (address: number): number => address - Memory.INPUT + this.#input.start;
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

/** Compiling the kernel takes as long as decoding about so many records. */
const RECORDS_BEFORE_KERNEL = 100;
let recordsSeen = 0;
let shared: Kernel | null | undefined;

/** This thread's kernel. There is none for its first records, nor where WebAssembly with SIMD cannot run. */
export function kernelFor({ count }: Frames): Kernel | undefined {
  if (shared === undefined) {
    recordsSeen += count;
    // A program that has a worker is no short one.
    if (recordsSeen <= (thisThread.isLogWorker ? 1 : RECORDS_BEFORE_KERNEL)) return undefined;
    try {
      shared = new Kernel();
    } catch {
      shared = null;
    }
  }
  return shared ?? undefined;
}
