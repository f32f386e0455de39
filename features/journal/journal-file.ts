/**
 * A journal file, version 1. Later releases must go on reading it, and with it the frames, the
 * shape table and the ring as they are now. All is little-endian.
 *
 *   0        16        20           4096         20480    282624
 *   | magic  | version | ring size  | sink slots | shapes | ring of the worker | ring of the caller
 *              u32       u32          64 × 256 B
 *
 * A slot is 16 doubles, then the sink's name as UTF-8 (for messages only, so it may be cut):
 *
 *   0 … 5: its counters    6: its address, or 0 if the slot is free    7: which ring
 *   8: 1 if it has stopped taking records    9: the sequence number of the last that it took
 *   10 … 14: more counters, which are 0 in the files of the first releases
 */
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { SHAPE_TABLE_BYTES } from '../../core/codec/shapes.ts';
import { SinkCounters } from '../../core/ring/counters.ts';

const MAGIC = 'ringlog journal\n';
const VERSION = 1;
const SLOTS_AT = 4096;
const SLOT_BYTES = 256;
const NAME_AT = 128;
const SLOT_COUNT = 64;
const SHAPES_AT: number = SLOTS_AT + SLOT_COUNT * SLOT_BYTES;
const RINGS_AT: number = SHAPES_AT + SHAPE_TABLE_BYTES;

const ADDRESS = 6;
const RING = 7;
const HAS_ENDED = 8;
const LAST_SEQUENCE = 9;

const hasMagic = (bytes: Buffer): boolean => bytes.toString('latin1', 0, 16) === MAGIC;

/** One sink's place in a journal: what it has had, and so what it has yet to get. */
export class JournalSlot {
  readonly index: number;
  readonly counters: SinkCounters;
  readonly #numbers: Float64Array;
  readonly #name: Buffer;

  constructor(file: Buffer, index: number) {
    const at = SLOTS_AT + index * SLOT_BYTES;
    this.index = index;
    this.#numbers = new Float64Array(file.buffer, file.byteOffset + at, NAME_AT / 8);
    this.#name = file.subarray(at + NAME_AT, at + SLOT_BYTES);
    this.counters = new SinkCounters(this.#numbers);
  }

  get address(): number {
    return this.#numbers[ADDRESS] as number;
  }

  get ring(): number {
    return this.#numbers[RING] as number;
  }

  get name(): string {
    return this.#name.toString().split('\0')[0] as string;
  }

  get lastSequence(): number | undefined {
    return this.#numbers[HAS_ENDED] ? this.#numbers[LAST_SEQUENCE] : undefined;
  }

  /** The address comes last, so that a kill leaves the slot either free or complete. */
  claim(name: string, address: number, ring: number, sequence: number): void {
    this.#numbers.fill(0);
    this.#name.fill(0).write(name);
    this.#numbers[RING] = ring;
    this.counters.startAfter(sequence);
    this.#numbers[ADDRESS] = address;
  }

  endAt(sequence: number): void {
    this.#numbers[LAST_SEQUENCE] = sequence;
    this.#numbers[HAS_ENDED] = 1;
  }

  free(): void {
    this.#numbers[ADDRESS] = 0;
  }
}

/** A view of a journal's bytes. */
export class JournalFile {
  readonly bytes: Buffer;
  readonly shapes: Bytes;
  readonly slots: readonly JournalSlot[];
  readonly #ringBytes: number;

  /** Maps the file, so that what is stored in it outlives the process. */
  static map(path: string): JournalFile {
    return new JournalFile(Bun.mmap(path, { shared: true }));
  }

  /** What an empty journal starts with. The rest of its `size` is zeros. */
  static blank(ringBytes: number): { header: Buffer; size: number } {
    const header = Buffer.alloc(SLOTS_AT);
    header.write(MAGIC);
    header.writeUInt32LE(VERSION, 16);
    header.writeUInt32LE(ringBytes, 20);
    return { header, size: RINGS_AT + 2 * ringBytes };
  }

  /** If `stored` is a journal that has lost its end, a copy with zeros in place of that end. */
  static completed(stored: Buffer): JournalFile | undefined {
    if (stored.length < RINGS_AT || !hasMagic(stored)) return undefined;
    const size = RINGS_AT + 2 * stored.readUInt32LE(20);
    if (stored.length >= size) return undefined;
    const bytes = Buffer.alloc(size);
    stored.copy(bytes);
    return new JournalFile(bytes);
  }

  /** Throws, with the reason, unless the bytes are a whole journal. */
  constructor(memory: Uint8Array) {
    const bytes = Buffer.from(memory.buffer, memory.byteOffset, memory.length);
    if (!hasMagic(bytes)) throw new Error('it is not a ringlog journal');
    if (bytes.length < RINGS_AT) throw new Error('it is cut short');
    const version = bytes.readUInt32LE(16);
    if (version !== VERSION) throw new Error(`its version, ${version}, needs a newer ringlog`);
    this.#ringBytes = bytes.readUInt32LE(20);
    if (bytes.length !== RINGS_AT + 2 * this.#ringBytes) throw new Error('its size is wrong');
    this.bytes = bytes;
    this.shapes = bytes.subarray(SHAPES_AT, RINGS_AT) as Bytes;
    this.slots = Array.from({ length: SLOT_COUNT }, (_, index) => new JournalSlot(bytes, index));
  }

  /** Delivered records may hold secrets that only the worker hides. */
  wipe(): void {
    this.bytes.fill(0, SLOTS_AT);
  }

  ring(index: number): Uint8Array {
    const at = RINGS_AT + index * this.#ringBytes;
    return this.bytes.subarray(at, at + this.#ringBytes);
  }
}
