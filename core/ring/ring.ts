/**
 * A ring of frames in shared memory, for one producer and one consumer.
 *
 *   0            128        132                256
 *   | published  | released | released through | frames … (a power of two) | slack
 *     producer's   consumer's
 *
 * Each cursor has one writer and a cache line of its own. A cursor counts bytes and is stored as
 * its low 32 bits; only differences are used, so overflow is harmless. A frame never wraps: the
 * space that it does not fit into becomes a padding frame.
 */
import { Buffer } from 'node:buffer';
import { type Bytes, SLACK, viewOf } from '../codec/byte-buffer.ts';
import { KIND_AT, PADDING } from '../codec/frame.ts';

const PUBLISHED = 0;
const RELEASED = 32;
const RELEASED_THROUGH = 33;
const CURSOR_BYTES = 256;
const MIN_CAPACITY = 1024;

/** The size of the memory for a ring of at least `bufferBytes`. */
export function ringBytes(bufferBytes: number): number {
  return CURSOR_BYTES + 2 ** Math.ceil(Math.log2(Math.max(bufferBytes, MIN_CAPACITY))) + SLACK;
}

class Ring {
  readonly bytes: Bytes;
  readonly view: DataView;
  readonly capacity: number;
  protected readonly cursors: Int32Array;

  constructor(memory: Uint8Array) {
    const { buffer, byteOffset, byteLength } = memory;
    this.cursors = new Int32Array(buffer, byteOffset, CURSOR_BYTES / 4);
    this.bytes = Buffer.from(buffer, byteOffset + CURSOR_BYTES, byteLength - CURSOR_BYTES) as Bytes;
    this.view = viewOf(this.bytes);
    this.capacity = this.bytes.length - SLACK;
  }

  get released(): number {
    return Atomics.load(this.cursors, RELEASED);
  }
}

export class RingWriter extends Ring {
  /** The cursor after the last published frame. */
  position: number;
  /** The next frame can be written in place from `offset` up to `limit`. */
  offset = 0;
  limit = 0;
  /** Larger frames travel another way, so that one always fits once the consumer catches up. */
  readonly maxFrameBytes: number = this.capacity >> 2;

  constructor(memory: Uint8Array, position = 0) {
    super(memory);
    this.position = position | 0;
    Atomics.store(this.cursors, PUBLISHED, position);
    Atomics.store(this.cursors, RELEASED, position);
    Atomics.store(this.cursors, RELEASED_THROUGH, 0);
    this.#measure();
  }

  /** Publishes the frame that was written at `offset`. */
  publish(size: number): void {
    this.offset += size;
    this.position = (this.position + size) | 0;
    Atomics.store(this.cursors, PUBLISHED, this.position);
  }

  /** Makes `size` bytes writable at `offset`, or returns false if the ring is too full. */
  claim(size: number): boolean {
    const free = this.#measure();
    const tail = this.capacity - this.offset;
    if (size <= tail) return size <= free;
    if (tail + size > free) return false;
    this.view.setUint32(this.offset, tail, true);
    this.bytes[this.offset + KIND_AT] = PADDING;
    this.publish(tail);
    this.#measure();
    return true;
  }

  /** The only place that reads the consumer's cursor: its cache line stays out of the fast path. */
  #measure(): number {
    const free = this.capacity - ((this.position - this.released) | 0);
    this.offset = this.position & (this.capacity - 1);
    this.limit = Math.min(this.offset + free, this.capacity);
    return free;
  }
}

export class RingReader extends Ring {
  /** The cursor after the last frame taken. Reading starts at what was not yet released. */
  position: number = this.released;

  get published(): number {
    return Atomics.load(this.cursors, PUBLISHED);
  }

  /** The sequence number of the last frame released. It tells a journal's reader what is gone. */
  get releasedThrough(): number {
    return Atomics.load(this.cursors, RELEASED_THROUGH);
  }

  get offset(): number {
    return this.position & (this.capacity - 1);
  }

  /** How many bytes of frames lie in one piece at `offset`, before the cursor `until`. */
  readable(until: number): number {
    while (this.position !== until) {
      const offset = this.offset;
      if (this.bytes[offset + KIND_AT] !== PADDING) {
        return Math.min((until - this.position) | 0, this.capacity - offset);
      }
      this.advance(this.capacity - offset);
    }
    return 0;
  }

  advance(size: number): void {
    this.position = (this.position + size) | 0;
  }

  /** Lets the producer overwrite all before the cursor `position`. */
  release(position: number, lastSequence: number): void {
    // In this order, so that a kill in between overstates the loss.
    Atomics.store(this.cursors, RELEASED_THROUGH, lastSequence);
    Atomics.store(this.cursors, RELEASED, position);
  }
}
