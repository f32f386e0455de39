import { Buffer } from 'node:buffer';
import { allocateBytes, type Bytes, viewOf } from './byte-buffer.ts';
import { FALSE, FLOAT64, INT32, TRUE, UTF8, UTF16 } from './frame.ts';

const SCRATCH_BYTES = 2048;
const MAX_KEPT_SCRATCH_BYTES: number = 256 * 1024;
/** Below this length a `charCodeAt` loop beats the call into native code. */
export const SHORT_TEXT = 18;
/** Text this short is kept even in a record that is over its size, so ids and statuses survive. */
export const ALWAYS_KEPT = 128;
/** The most that a `put` function writes. */
export const MAX_SCALAR_BYTES: number = 5 + 3 * ALWAYS_KEPT;

/** Encoded bytes, one to a character: a string is far cheaper to make and to collect than a buffer. */
export type Packed = string;

// Each `put` function writes one value and returns the position after it, or -1 if it does not take
// the value. They are small and touch no object, so they are inlined and work in registers.

export function putAscii(bytes: Bytes, view: DataView, position: number, text: string): number {
  const { length } = text;
  const from = (position + 5) | 0;
  let allBits = 0;
  for (let index = 0; index < length; index++) {
    const code = text.charCodeAt(index);
    allBits |= code;
    bytes[(from + index) | 0] = code;
  }
  bytes[position] = UTF8;
  view.setInt32(position + 1, length, true);
  return allBits < 0x80 ? from + length : -1;
}

export function putUtf8(bytes: Bytes, view: DataView, position: number, text: string): number {
  if (text.length > ALWAYS_KEPT) return -1;
  const size = bytes.utf8Write(text, position + 5, 3 * ALWAYS_KEPT) | 0;
  bytes[position] = UTF8;
  view.setInt32(position + 1, size, true);
  return size === text.length || text.isWellFormed() ? position + 5 + size : -1;
}

export function putNumber(bytes: Bytes, view: DataView, position: number, value: number): number {
  // DataView stays an intrinsic only while it is given true 32-bit integers.
  const whole = value | 0;
  if (whole === value && (whole !== 0 || 1 / value > 0)) {
    bytes[position] = INT32;
    view.setInt32(position + 1, whole, true);
    return position + 5;
  }
  bytes[position] = FLOAT64;
  view.setFloat64(position + 1, value, true);
  return position + 9;
}

export function putBoolean(bytes: Bytes, position: number, value: boolean): number {
  bytes[position] = value ? TRUE : FALSE;
  return position + 1;
}

function putScalar(bytes: Bytes, view: DataView, position: number, value: unknown): number {
  if (typeof value === 'string') {
    const end = value.length < SHORT_TEXT ? putAscii(bytes, view, position, value) : -1;
    return end >= 0 ? end : putUtf8(bytes, view, position, value);
  }
  if (typeof value === 'number') return putNumber(bytes, view, position, value);
  return typeof value === 'boolean' ? putBoolean(bytes, position, value) : -1;
}

/**
 * Where one frame's bytes go. It writes in place (into the ring) for as long as the frame fits,
 * and otherwise moves it to a scratch buffer, so that no value has to be read twice.
 */
export class FrameOutput {
  #scratch: Bytes = allocateBytes(SCRATCH_BYTES);
  #scratchView: DataView = viewOf(this.#scratch);
  bytes: Bytes = this.#scratch;
  view: DataView = this.#scratchView;
  /** The frame runs from `start` to `position`. Both change when it moves. */
  start = 0;
  position = 0;
  limit = 0;

  beginAt(bytes: Bytes, view: DataView, start: number, limit: number): void {
    // Storing a reference costs a write barrier, and these nearly never change.
    if (this.bytes !== bytes) {
      this.bytes = bytes;
      this.view = view;
    }
    this.start = start;
    this.position = start;
    this.limit = limit;
  }

  beginInScratch(): void {
    this.shrinkScratch();
    this.beginAt(this.#scratch, this.#scratchView, 0, this.#scratch.length);
  }

  /** Gives back the memory that a huge record took. */
  shrinkScratch(): void {
    if (this.#scratch.length > MAX_KEPT_SCRATCH_BYTES) this.#replaceScratch(SCRATCH_BYTES);
  }

  get size(): number {
    return this.position - this.start;
  }

  copy(): Bytes {
    const copy = Buffer.allocUnsafeSlow(this.size) as Bytes;
    this.bytes.copy(copy, 0, this.start, this.position);
    return copy;
  }

  reserve(size: number): void {
    if (this.position + size > this.limit) this.#moveToScratch(size);
  }

  writeTag(tag: number): void {
    this.reserve(1);
    this.bytes[this.position++] = tag;
  }

  writeUint32(value: number): void {
    this.reserve(4);
    this.view.setUint32(this.position, value, true);
    this.position += 4;
  }

  writeTagged(tag: number, value: number): void {
    this.reserve(5);
    const position = this.position;
    this.bytes[position] = tag;
    this.view.setInt32(position + 1, value | 0, true);
    this.position = position + 5;
  }

  writeFloat(tag: number, value: number): void {
    this.reserve(9);
    const position = this.position;
    this.bytes[position] = tag;
    this.view.setFloat64(position + 1, value, true);
    this.position = position + 9;
  }

  /** Writes a number, a boolean or short text. For any other value it returns false. */
  writeScalar(value: unknown): boolean {
    this.reserve(MAX_SCALAR_BYTES);
    const end = putScalar(this.bytes, this.view, this.position, value);
    if (end >= 0) this.position = end;
    return end >= 0;
  }

  writeBytes(source: Uint8Array): void {
    this.reserve(source.length);
    this.bytes.set(source, this.position);
    this.position += source.length;
  }

  /** Copies in what `Encoder.pack` made. */
  writePacked(packed: Packed): void {
    const { length } = packed;
    this.reserve(length);
    this.bytes.latin1Write(packed, this.position, length);
    this.position += length;
  }

  writeText(text: string): void {
    const length = text.length;
    const room = length > 16_384 ? Buffer.byteLength(text) : length * 3;
    this.reserve(5 + room);
    const size = this.bytes.utf8Write(text, this.position + 5, room);
    if (size === length || text.isWellFormed()) {
      this.#finishText(UTF8, size);
    } else {
      this.reserve(5 + length * 2);
      this.#finishText(UTF16, this.bytes.write(text, this.position + 5, length * 2, 'utf16le'));
    }
  }

  #finishText(tag: number, size: number): void {
    const position = this.position;
    this.bytes[position] = tag;
    this.view.setInt32(position + 1, size | 0, true);
    this.position = position + 5 + size;
  }

  #moveToScratch(extra: number): void {
    const { bytes, start, position, size } = this;
    if (size + extra > this.#scratch.length) {
      this.#replaceScratch(Math.max(size * 2, size + extra + SCRATCH_BYTES));
    }
    bytes.copy(this.#scratch, 0, start, position);
    this.beginAt(this.#scratch, this.#scratchView, 0, this.#scratch.length);
    this.position = size;
  }

  #replaceScratch(size: number): void {
    this.#scratch = allocateBytes(size);
    this.#scratchView = viewOf(this.#scratch);
  }
}
