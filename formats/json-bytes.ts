import type { ByteBuffer } from '../core/byte-buffer.ts';
import type { Decoder } from '../core/decoder.ts';
import * as Frame from '../core/frame.ts';
import type { ShapeReader } from '../core/shapes.ts';
import {
  copyIfPlain,
  KeyList,
  MAX_NUMBER_BYTES,
  writeFloat,
  writeInteger,
} from './json-scalars.ts';
import { stringify } from './json-value.ts';

const QUOTE = 0x22;
const COMMA = 0x2c;
const wordOf = (text: string): number => Buffer.from(text).readInt32LE();
const TRUE = wordOf('true');
const FALS = wordOf('fals');
const NULL = wordOf('null');
/** From this size on, the runtime's vectorised routines repay the cost of calling them. */
const LONG_TEXT = 160;
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON escapes these
const NEEDS_ESCAPE = /["\\\u0000-\u001f]/;

const ERROR_KEYS = new KeyList(['name', 'message', 'stack']);

/**
 * Turns encoded values into JSON bytes without building them. Methods take the position of a value
 * in the input and return the position after it.
 */
export class JsonBytes {
  readonly #keysByShape: (KeyList | undefined)[] = [];
  readonly #input: Decoder;

  constructor(input: Decoder) {
    this.#input = input;
  }

  /** Writes `,"key":value` for each key, and nothing for `undefined`. */
  writeMembers(keys: KeyList, from: number, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    const { count, sizes, heads } = keys;
    let position = from;
    // The common values are written here, on locals: a recursive method is never inlined.
    let { view: target, length: offset, capacity } = output;
    for (let index = 0; index < count; index++) {
      const tag = bytes[position];
      if (tag === Frame.UNDEFINED) {
        position++;
        continue;
      }
      const keySize = sizes[index] as number;
      if (offset + keySize + LONG_TEXT + 2 > capacity) {
        output.length = offset;
        output.reserve(keySize + LONG_TEXT + 2);
        ({ view: target, capacity } = output);
      }
      target.setFloat64(offset, heads[index * 2] as number, true);
      target.setFloat64(offset + 8, heads[index * 2 + 1] as number, true);
      if (keySize > 16) keys.fragments[index]?.writeTo(target, offset);
      offset += keySize;

      const operand = view.getInt32(position + 1, true);
      if (
        tag === Frame.UTF8 &&
        operand < LONG_TEXT &&
        copyIfPlain(view, position + 5, operand, target, offset + 1)
      ) {
        target.setUint8(offset, QUOTE);
        target.setUint8(offset + operand + 1, QUOTE);
        offset += operand + 2;
        position += operand + 5;
      } else if (tag === Frame.INT32) {
        offset = writeInteger(operand, target, offset);
        position += 5;
      } else {
        output.length = offset;
        position = this.writeValue(position, output);
        ({ view: target, length: offset, capacity } = output);
      }
    }
    output.length = offset;
    return position;
  }

  #writeText(position: number, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    const size = view.getInt32(position + 1, true);
    const from = position + 5;
    output.reserve(size + 2);
    const start = output.length + 1;
    if (size >= LONG_TEXT || !copyIfPlain(view, from, size, output.view, start)) {
      // Read as Latin-1, each byte is one character, and JSON leaves all above 0x7f as they are.
      const text = bytes.latin1Slice(from, from + size);
      if (NEEDS_ESCAPE.test(text)) {
        const escaped = JSON.stringify(text);
        output.reserve(escaped.length);
        output.length += output.bytes.latin1Write(escaped, output.length, escaped.length);
        return from + size;
      }
      bytes.copy(output.bytes, start, from, from + size);
    }
    output.bytes[start - 1] = QUOTE;
    output.bytes[start + size] = QUOTE;
    output.length = start + size + 1;
    return from + size;
  }

  writeValue(position: number, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    output.reserve(MAX_NUMBER_BYTES);
    const tag = bytes[position];
    switch (tag) {
      case Frame.UTF8:
        return this.#writeText(position, output);
      case Frame.INT32:
        output.length = writeInteger(view.getInt32(position + 1, true), output.view, output.length);
        return position + 5;
      case Frame.FLOAT64:
        output.length = writeFloat(view.getFloat64(position + 1, true), output.view, output.length);
        return position + 9;
      case Frame.FALSE:
        output.view.setInt32(output.length, FALS, true);
        output.view.setUint8(output.length + 4, 0x65);
        output.length += 5;
        return position + 1;
      case Frame.TRUE:
      case Frame.NULL:
      case Frame.UNDEFINED:
        output.view.setInt32(output.length, tag === Frame.TRUE ? TRUE : NULL, true);
        output.length += 4;
        return position + 1;
      case Frame.ARRAY:
      case Frame.SET:
        return this.#writeItems(position, output);
      case Frame.OBJECT:
      case Frame.ERROR:
        return this.#writeObject(position, output);
      default:
        return this.#writeDecoded(position, output);
    }
  }

  #writeItems(from: number, output: ByteBuffer): number {
    const start = output.length;
    let position = from + 5;
    for (let left = this.#input.view.getInt32(from + 1, true); left > 0; left--) {
      output.appendByte(COMMA);
      position = this.writeValue(position, output);
    }
    enclose(output, start, 0x5b, 0x5d);
    return position;
  }

  #writeObject(from: number, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    const start = output.length;
    let position = from;
    if (bytes[position] === Frame.ERROR) {
      position = this.writeMembers(ERROR_KEYS, position + 1, output);
      if (bytes[position] !== Frame.OBJECT) {
        output.length = start;
        return this.#writeDecoded(from, output);
      }
    }
    const keys = this.#keysOf(view.getInt32(position + 1, true));
    position = this.writeMembers(keys, position + 5, output);
    enclose(output, start, 0x7b, 0x7d);
    return position;
  }

  #keysOf(shape: number): KeyList {
    this.#keysByShape[shape] ??= new KeyList((this.#input.shapes as ShapeReader).keys(shape));
    return this.#keysByShape[shape];
  }

  /** Rare values go the long way, so that their JSON form is defined in one place. */
  #writeDecoded(position: number, output: ByteBuffer): number {
    this.#input.position = position;
    output.appendText(stringify(this.#input.readValue()) as string);
    return this.#input.position;
  }
}

/** Every member was written with a comma in front; the first comma becomes the opening bracket. */
function enclose(output: ByteBuffer, start: number, open: number, close: number): void {
  if (output.length === start) output.appendByte(open);
  else output.bytes[start] = open;
  output.appendByte(close);
}
