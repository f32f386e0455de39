/** Writes JSON scalars as bytes. Each function takes an offset and returns the one after it. */

const ZERO = 0x30;

/** The most bytes that a number takes. */
export const MAX_NUMBER_BYTES = 32;

/**
 * Text as 8-byte words, to be copied with one store each. They are held as doubles, which is safe:
 * no 8 bytes of valid UTF-8 form a NaN, the one kind of double that may not keep its bits.
 */
export class Fragment {
  readonly words: Float64Array;
  readonly size: number;

  constructor(text: string) {
    this.size = Buffer.byteLength(text);
    this.words = new Float64Array(Math.ceil(this.size / 8));
    Buffer.from(this.words.buffer).write(text);
  }

  /** May write up to 7 bytes past its end. */
  writeTo(output: DataView, offset: number): number {
    const words = this.words;
    for (let index = 0; index < words.length; index++) {
      output.setFloat64(offset + index * 8, words[index] as number, true);
    }
    return offset + this.size;
  }
}

/** The high bit of each of four bytes that is a control character, a quote or a backslash. */
function escapeBits(word: number): number {
  // XOR with 2 turns a quote into 0x20 and keeps controls below it, so one subtraction finds both.
  const controlsAndQuotes = ((word ^ 0x02020202) - 0x21212121) | 0;
  const backslashes = ((word ^ 0x5c5c5c5c) - 0x01010101) | 0;
  return (controlsAndQuotes | backslashes) & ~word & 0x80808080;
}

/**
 * Copies UTF-8 four bytes at a time, up to the first byte that needs an escape, and returns how
 * many it copied. It reads and writes up to 3 bytes past `size`.
 */
export function copyPlainText(
  input: DataView,
  from: number,
  size: number,
  output: DataView,
  offset: number,
): number {
  for (let done = 0; done < size; done += 4) {
    const word = input.getInt32(from + done, true);
    output.setInt32(offset + done, word, true);
    const bits = escapeBits(word);
    if (bits !== 0) return Math.min(size, done + ((31 - Math.clz32(bits & -bits)) >> 3));
  }
  return size;
}

const ESCAPES: Fragment[] = [];

/** Takes up to 8 bytes. */
export function writeEscape(byte: number, output: DataView, offset: number): number {
  ESCAPES[byte] ??= new Fragment(JSON.stringify(String.fromCharCode(byte)).slice(1, -1));
  return ESCAPES[byte].writeTo(output, offset);
}

export function writeInteger(value: number, output: Uint8Array, offset: number): number {
  if (value === -0x80000000) return writeAscii('-2147483648', output, offset);
  let start = offset;
  if (value < 0) output[start++] = 0x2d;
  let rest = Math.abs(value) | 0;
  const end = start + digitCount(rest);
  for (let at = end - 1; at >= start; at--) {
    const tenth = (rest / 10) | 0;
    output[at] = ZERO + rest - tenth * 10;
    rest = tenth;
  }
  return end;
}

function digitCount(value: number): number {
  if (value < 1e3) return value < 10 ? 1 : value < 100 ? 2 : 3;
  if (value < 1e6) return value < 1e4 ? 4 : value < 1e5 ? 5 : 6;
  return value < 1e7 ? 7 : value < 1e8 ? 8 : value < 1e9 ? 9 : 10;
}

export function writeFloat(value: number, output: Uint8Array, offset: number): number {
  // Prices and durations have few decimals. If thousandths give the value back exactly, those
  // digits are its shortest form, and no string has to be made.
  const thousandths = Math.round(value * 1000);
  if (thousandths > 0 && thousandths < 2 ** 31 && thousandths / 1000 === value) {
    const whole = ((thousandths | 0) / 1000) | 0;
    let at = writeInteger(whole, output, offset);
    let fraction = (thousandths | 0) - whole * 1000;
    if (fraction > 0) output[at++] = 0x2e;
    while (fraction > 0) {
      const digit = (fraction / 100) | 0;
      output[at++] = ZERO + digit;
      fraction = (fraction - digit * 100) * 10;
    }
    return at;
  }
  return writeAscii(Number.isFinite(value) ? `${value}` : 'null', output, offset);
}

export function writeAscii(text: string, output: Uint8Array, offset: number): number {
  for (let index = 0; index < text.length; index++) {
    output[offset + index] = text.charCodeAt(index);
  }
  return offset + text.length;
}
