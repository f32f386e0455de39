/** Writes JSON scalars as bytes. Each function takes an offset and returns the one after it. */
import { Buffer } from 'node:buffer';
import type { ByteBuffer } from '../../../core/codec/byte-buffer.ts';

const ZERO = 0x30;
const HIGH_BITS: number = 0x80808080 | 0;

/** The most bytes that a number takes. */
export const MAX_NUMBER_BYTES = 32;

/**
 * Text as 8-byte words, to be copied with one store each. They are held as doubles, which is safe:
 * no 8 bytes of valid UTF-8 form a NaN, the one kind of double that may not keep its bits.
 * Bytes that are not text must have no 0x7f or 0xff after a byte from 0xf0 up.
 */
export class Fragment {
  readonly words: Float64Array;
  readonly size: number;

  constructor(text: string | Uint8Array) {
    const bytes = typeof text === 'string' ? Buffer.from(text) : text;
    this.size = bytes.length;
    this.words = new Float64Array(Math.ceil(this.size / 8));
    new Uint8Array(this.words.buffer).set(bytes);
  }

  /** May write up to 7 bytes past its end. */
  writeTo(output: DataView, offset: number): number {
    const words = this.words;
    for (let index = 0; index < words.length; index++) {
      output.setFloat64(offset + index * 8, words[index] as number, true);
    }
    return offset + this.size;
  }

  appendTo(output: ByteBuffer): void {
    output.reserve(this.size);
    output.length = this.writeTo(output.view, output.length);
  }
}

/** What comes before each key's value, by default `,"key":`. All but long keys are copied with two stores and no loop. */
export class KeyList {
  readonly count: number;
  readonly fragments: readonly Fragment[];
  readonly sizes: Int32Array;
  /** The first two words of each fragment. */
  readonly heads: Float64Array;

  constructor(
    keys: readonly string[],
    spell = (key: string): string => `,${JSON.stringify(key)}:`,
  ) {
    this.count = keys.length;
    this.fragments = keys.map((key) => new Fragment(spell(key)));
    this.sizes = Int32Array.from(this.fragments, ({ size }) => size);
    this.heads = Float64Array.from(
      this.fragments.flatMap(({ words }) => [words[0] ?? 0, words[1] ?? 0]),
    );
  }
}

/** The high bit of each of four bytes that is a control character, a quote or a backslash. */
function escapeBits(word: number): number {
  // XOR with 2 turns a quote into 0x20 and keeps controls below it, so one subtraction finds both.
  const controlsAndQuotes = ((word ^ 0x02020202) - 0x21212121) | 0;
  const backslashes = ((word ^ 0x5c5c5c5c) - 0x01010101) | 0;
  return (controlsAndQuotes | backslashes) & ~word & HIGH_BITS;
}

/**
 * Copies UTF-8 four bytes at a time, and returns whether none of it needs an escape. It reads and
 * writes up to 3 bytes past `size`.
 */
export function copyIfPlain(
  input: DataView,
  from: number,
  size: number,
  output: DataView,
  offset: number,
): boolean {
  let bits = 0;
  let done = 0;
  for (; done < ((size - 4) | 0); done = (done + 4) | 0) {
    const word = input.getInt32((from + done) | 0, true);
    output.setInt32((offset + done) | 0, word, true);
    bits |= escapeBits(word);
  }
  const last = input.getInt32((from + done) | 0, true);
  output.setInt32((offset + done) | 0, last, true);
  // The shift drops what lies beyond the text.
  return size === 0 || (bits | (escapeBits(last) << ((done + 4 - size) << 3))) === 0;
}

/** "0000" to "9999", each as one little-endian word. */
let digitWords: Int32Array | undefined;

function makeDigitWords(): Int32Array {
  digitWords = new Int32Array(10_000);
  for (let n = 0; n < 10_000; n++) {
    const digits =
      (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24);
    digitWords[n] = digits | 0x30303030;
  }
  return digitWords;
}

/** Below 10,000, without leading zeros. May write up to 3 bytes past its end. */
function writeLeadingDigits(
  words: Int32Array,
  value: number,
  output: DataView,
  offset: number,
): number {
  const zeros = +(value < 1000) + +(value < 100) + +(value < 10);
  output.setInt32(offset, (words[value] as number) >> (zeros << 3), true);
  return offset + 4 - zeros;
}

/** Four digits with each store, and no branch on how many there are. */
function writeNatural(value: number, output: DataView, offset: number): number {
  const words = digitWords ?? makeDigitWords();
  if (value < 10_000) return writeLeadingDigits(words, value, output, offset);
  const high = (value / 10_000) | 0;
  const top = (high / 10_000) | 0;
  let at = writeLeadingDigits(words, top > 0 ? top : high, output, offset);
  if (top > 0) {
    output.setInt32(at, words[high - top * 10_000] as number, true);
    at += 4;
  }
  output.setInt32(at, words[value - high * 10_000] as number, true);
  return at + 4;
}

export function writeInteger(value: number, output: DataView, offset: number): number {
  return value >= 0 ? writeNatural(value, output, offset) : writeAscii(`${value}`, output, offset);
}

export function writeFloat(value: number, output: DataView, offset: number): number {
  // Prices and durations have few decimals. If thousandths give the value back exactly, those
  // digits are its shortest form, and no string has to be made.
  const thousandths = (value * 1000 + 0.5) | 0;
  if (thousandths <= 0 || thousandths / 1000 !== value) {
    return writeAscii(Number.isFinite(value) ? `${value}` : 'null', output, offset);
  }
  const whole = (thousandths / 1000) | 0;
  const at = writeNatural(whole, output, offset);
  // Its first digit is a 0, which becomes the point.
  const fraction = (digitWords as Int32Array)[thousandths - whole * 1000] as number;
  output.setInt32(at, fraction - (ZERO - 0x2e), true);
  return at + 4 - (Math.clz32(fraction ^ 0x30303030) >> 3);
}

function writeAscii(text: string, output: DataView, offset: number): number {
  for (let index = 0; index < text.length; index++) {
    output.setUint8(offset + index, text.charCodeAt(index));
  }
  return offset + text.length;
}
