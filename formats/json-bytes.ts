import type { ByteBuffer } from '../core/byte-buffer.ts';
import type { Decoder } from '../core/decoder.ts';
import * as Frame from '../core/frame.ts';
import type { ShapeReader } from '../core/shapes.ts';
import {
  copyPlainText,
  Fragment,
  MAX_NUMBER_BYTES,
  writeAscii,
  writeEscape,
  writeFloat,
  writeInteger,
} from './json-scalars.ts';
import { stringify } from './json-value.ts';

const QUOTE = 0x22;
const COMMA = 0x2c;

export function keyFragment(key: string): Fragment {
  return new Fragment(`,${JSON.stringify(key)}:`);
}

const ERROR_KEYS = ['name', 'message', 'stack'].map(keyFragment);

/**
 * Turns encoded values into JSON bytes without building them. Methods take the position of a value
 * in the input and return the position after it.
 */
export class JsonBytes {
  /** `,"key":` for each key of each shape. */
  readonly #keysByShape: (readonly Fragment[] | undefined)[] = [];
  readonly #input: Decoder;

  constructor(input: Decoder) {
    this.#input = input;
  }

  /** Writes `,"key":value` for each key, and nothing for `undefined`. */
  writeMembers(keys: readonly Fragment[], from: number, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    let position = from;
    for (let index = 0; index < keys.length; index++) {
      const tag = bytes[position];
      if (tag === Frame.UNDEFINED) {
        position++;
        continue;
      }
      const key = keys[index] as Fragment;
      output.reserve(key.size + MAX_NUMBER_BYTES);
      output.length = key.writeTo(output.view, output.length);
      // The commonest values are handled here, because a recursive method is never inlined.
      if (tag === Frame.UTF8) {
        position = this.writeText(position, output);
      } else if (tag === Frame.INT32) {
        output.length = writeInteger(
          view.getInt32(position + 1, true),
          output.bytes,
          output.length,
        );
        position += 5;
      } else {
        position = this.writeValue(position, output);
      }
    }
    return position;
  }

  writeText(position: number, output: ByteBuffer): number {
    const view = this.#input.view;
    const size = view.getInt32(position + 1, true);
    const from = position + 5;
    output.reserve(size + 2);
    const start = output.length + 1;
    output.bytes[start - 1] = QUOTE;
    const plain = copyPlainText(view, from, size, output.view, start);
    output.length = start + plain;
    if (plain < size) this.#writeEscaped(from + plain, from + size, output);
    output.bytes[output.length++] = QUOTE;
    return from + size;
  }

  #writeEscaped(from: number, end: number, output: ByteBuffer): void {
    const { bytes, view } = this.#input;
    for (let position = from; position < end; ) {
      output.reserve(end - position + 8);
      const offset = writeEscape(bytes[position++] as number, output.view, output.length);
      const plain = copyPlainText(view, position, end - position, output.view, offset);
      output.length = offset + plain;
      position += plain;
    }
  }

  writeValue(position: number, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    output.reserve(MAX_NUMBER_BYTES);
    const tag = bytes[position];
    switch (tag) {
      case Frame.UTF8:
        return this.writeText(position, output);
      case Frame.INT32:
        output.length = writeInteger(
          view.getInt32(position + 1, true),
          output.bytes,
          output.length,
        );
        return position + 5;
      case Frame.FLOAT64:
        output.length = writeFloat(
          view.getFloat64(position + 1, true),
          output.bytes,
          output.length,
        );
        return position + 9;
      case Frame.TRUE:
      case Frame.FALSE:
      case Frame.NULL:
      case Frame.UNDEFINED: {
        const word = tag === Frame.TRUE ? 'true' : tag === Frame.FALSE ? 'false' : 'null';
        output.length = writeAscii(word, output.bytes, output.length);
        return position + 1;
      }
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

  #keysOf(shape: number): readonly Fragment[] {
    this.#keysByShape[shape] ??= (this.#input.shapes as ShapeReader).keys(shape).map(keyFragment);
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
