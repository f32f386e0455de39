/** Protocol Buffers' wire format, as far as OTLP needs it. A tag is a field's number and type. */
import type { ByteBuffer } from '../../../core/codec/byte-buffer.ts';

export const VARINT = 0;
export const FIXED64 = 1;
export const DELIMITED = 2;
export const FIXED32 = 5;

/** The largest length that fits one byte. */
export const MAX_SMALL = 0x7f;
const MAX_VARINT_BYTES = 10;
/** Up to here a loop over the characters beats the call into the runtime. */
const SHORT_TEXT = 24;

export function tag(field: number, type: number): number {
  return (field << 3) | type;
}

/** `value` is whole and from 0 to 2^53. */
export function writeVarint(output: ByteBuffer, fieldTag: number, value: number): void {
  output.reserve(1 + MAX_VARINT_BYTES);
  output.bytes[output.length] = fieldTag;
  output.length = putVarint(output.bytes, output.length + 1, value);
}

export function writeInt64(output: ByteBuffer, fieldTag: number, value: bigint): void {
  output.appendByte(fieldTag);
  let rest = BigInt.asUintN(64, value);
  for (; rest > 0x7fn; rest >>= 7n) output.appendByte(Number(rest & 0x7fn) | 0x80);
  output.appendByte(Number(rest));
}

/** Writes the tag, and returns the offset of `size` bytes for the caller to fill. */
export function claim(output: ByteBuffer, fieldTag: number, size: number): number {
  output.reserve(1 + size);
  output.bytes[output.length] = fieldTag;
  output.length += 1 + size;
  return output.length - size;
}

/** Starts a field of unknown length, on a bet of how many bytes that length will take. */
export function begin(output: ByteBuffer, fieldTag: number, bet = 1): number {
  return claim(output, fieldTag, bet) + bet;
}

/** Ends the field whose `begin` returned `start`, and moves its content if the bet was lost. */
export function end(output: ByteBuffer, start: number, bet = 1): void {
  const size = output.length - start;
  const extra = varintSize(size) - bet;
  if (extra !== 0) {
    output.reserve(extra);
    output.bytes.copyWithin(start + extra, start, output.length);
    output.length += extra;
  }
  putVarint(output.bytes, start - bet, size);
}

export function writeText(output: ByteBuffer, fieldTag: number, text: string): void {
  const { length } = text;
  if (length <= SHORT_TEXT) {
    output.reserve(2 + length);
    const { bytes, length: at } = output;
    let allBits = 0;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      bytes[at + 2 + index] = code;
      allBits |= code;
    }
    if (allBits < 0x80) {
      bytes[at] = fieldTag;
      bytes[at + 1] = length;
      output.length = at + 2 + length;
      return;
    }
  }
  const start = begin(output, fieldTag);
  output.appendText(text);
  end(output, start);
}

export function writeBytes(output: ByteBuffer, fieldTag: number, bytes: Uint8Array): void {
  writeVarint(output, fieldTag, bytes.length);
  output.append(bytes, 0, bytes.length);
}

/** `hex` is in lower case. */
export function writeHex(output: ByteBuffer, fieldTag: number, hex: string): void {
  const size = hex.length >> 1;
  const at = claim(output, fieldTag, 1 + size);
  output.bytes[at] = size;
  for (let index = 0; index < size; index++) {
    output.bytes[at + 1 + index] = (digitAt(hex, index * 2) << 4) | digitAt(hex, index * 2 + 1);
  }
}

/** A message's varint and delimited fields by tag. Throws if the bytes are no message. */
export function readFields(message: Buffer): Map<number, number | Buffer> {
  return new Map(listFields(message));
}

/** Every value of a delimited field that repeats. */
export function readRepeated(message: Buffer, fieldTag: number): Buffer[] {
  return listFields(message).flatMap(([each, value]) =>
    each === fieldTag ? [value as Buffer] : [],
  );
}

function listFields(message: Buffer): [fieldTag: number, value: number | Buffer][] {
  const fields: [number, number | Buffer][] = [];
  let at = 0;
  const readVarint = (): number => {
    for (let value = 0, scale = 1; ; scale *= 0x80) {
      const byte = message.readUint8(at++);
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  };
  while (at < message.length) {
    const fieldTag = readVarint();
    const type = fieldTag & 7;
    if (type === VARINT) {
      fields.push([fieldTag, readVarint()]);
      continue;
    }
    const size =
      type === DELIMITED ? readVarint() : type === FIXED64 ? 8 : type === FIXED32 ? 4 : NaN;
    if (!(at + size <= message.length)) throw new RangeError('Not a protobuf message.');
    fields.push([fieldTag, message.subarray(at, at + size)]);
    at += size;
  }
  return fields;
}

function putVarint(bytes: Uint8Array, offset: number, value: number): number {
  let at = offset;
  let rest = value;
  for (; rest > 0x7fffffff; rest = Math.floor(rest / 0x80)) bytes[at++] = (rest & 0x7f) | 0x80;
  for (rest |= 0; rest > 0x7f; rest >>= 7) bytes[at++] = (rest & 0x7f) | 0x80;
  bytes[at] = rest;
  return at + 1;
}

function varintSize(value: number): number {
  return value < 0x80 ? 1 : value < 0x4000 ? 2 : Math.ceil((32 - Math.clz32(value)) / 7);
}

function digitAt(hex: string, index: number): number {
  const code = hex.charCodeAt(index);
  return code <= 0x39 ? code - 0x30 : code - 0x57;
}
