import { Buffer } from 'node:buffer';

/** Node and Bun both have these, and they skip the argument checks of `write` and `toString`. */
export type Bytes = Buffer & {
  utf8Write(text: string, offset: number, length: number): number;
  latin1Write(text: string, offset: number, length: number): number;
  utf8Slice(start: number, end: number): string;
  latin1Slice(start: number, end: number): string;
};

/** Spare bytes behind every buffer, so that readers and writers can work in whole words. */
export const SLACK = 16;

export function allocateBytes(size: number): Bytes {
  return Buffer.allocUnsafeSlow(size + SLACK) as Bytes;
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

export function bytesOf(data: ArrayBufferView | ArrayBuffer): Buffer {
  return ArrayBuffer.isView(data)
    ? Buffer.from(data.buffer, data.byteOffset, data.byteLength)
    : Buffer.from(data);
}

/** As `subarray`, which on a Buffer takes twice as long. */
export function windowOf(bytes: Uint8Array, start: number, end: number): Uint8Array {
  return new Uint8Array(bytes.buffer, bytes.byteOffset + start, end - start);
}

/** A growable run of bytes. `bytes` and `view` are replaced when it grows. */
export class ByteBuffer {
  bytes: Bytes;
  view: DataView;
  length = 0;
  capacity: number;

  constructor(capacity = 256) {
    this.capacity = capacity;
    this.bytes = allocateBytes(capacity);
    this.view = viewOf(this.bytes);
  }

  reserve(size: number): void {
    if (this.length + size > this.capacity) this.#grow(size);
  }

  append(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    this.bytes.set(windowOf(source, start, end), this.length);
    this.length += end - start;
  }

  appendText(text: string): void {
    const room = text.length > 4096 ? Buffer.byteLength(text) : text.length * 3;
    this.reserve(room);
    this.length += this.bytes.utf8Write(text, this.length, room);
  }

  appendByte(byte: number): void {
    this.reserve(1);
    this.bytes[this.length++] = byte;
  }

  #grow(size: number): void {
    const old = this.bytes;
    this.capacity = Math.max(this.capacity * 2, this.length + size);
    this.bytes = allocateBytes(this.capacity);
    this.view = viewOf(this.bytes);
    old.copy(this.bytes, 0, 0, this.length);
  }
}
