import { Buffer } from 'node:buffer';
import { type Fields, setField } from '../record.ts';
import { StyledText, type StyleRange } from '../text/styled-text.ts';
import { type Bytes, viewOf } from './byte-buffer.ts';
import { joinError } from './error-parts.ts';
import * as Frame from './frame.ts';
import type { Packed } from './frame-output.ts';
import type { ShapeReader } from './shapes.ts';

/** A cursor that reads values (see frame.ts) back as fresh objects. */
export class Decoder {
  readonly shapes: ShapeReader | undefined;
  bytes: Bytes = Buffer.alloc(0) as Bytes;
  view: DataView = viewOf(this.bytes);
  position = 0;
  /** How many objects it has read that carried their own keys. */
  inlineObjects = 0;

  constructor(shapes?: ShapeReader) {
    this.shapes = shapes;
  }

  /** The reverse of `Encoder.pack`. */
  unpack(packed: Packed): unknown {
    const bytes = Buffer.from(packed, 'latin1') as Bytes;
    this.seek(bytes, viewOf(bytes), 0);
    return this.readValue();
  }

  seek(bytes: Bytes, view: DataView, position: number): void {
    this.bytes = bytes;
    this.view = view;
    this.position = position;
  }

  readValue(): unknown {
    const tag = this.bytes[this.position++];
    switch (tag) {
      case Frame.UNDEFINED:
        return undefined;
      case Frame.NULL:
        return null;
      case Frame.FALSE:
        return false;
      case Frame.TRUE:
        return true;
      case Frame.INT32:
        return this.#readUint32() | 0;
      case Frame.FLOAT64:
        return this.#readFloat();
      case Frame.UTF8:
        return this.bytes.utf8Slice(this.#skipBytes(), this.position);
      case Frame.UTF16:
        return this.bytes.toString('utf16le', this.#skipBytes(), this.position);
      case Frame.CONSTANT:
        return (this.shapes as ShapeReader).keys(this.#readUint32())[0];
      case Frame.ARRAY:
        return this.#readItems();
      case Frame.OBJECT:
        return this.#readFields((this.shapes as ShapeReader).keys(this.#readUint32()));
      case Frame.INLINE_OBJECT:
        return this.#readInlineObject();
      case Frame.ERROR:
        return joinError({
          name: this.readValue() as string,
          message: this.readValue() as string,
          stack: this.readValue() as string | undefined,
          rest: this.readValue() as Fields,
        });
      case Frame.DATE:
        return new Date(this.#readFloat());
      case Frame.BIGINT:
        return BigInt(this.readValue() as string);
      case Frame.MAP:
        return this.#readMap();
      case Frame.SET:
        return new Set(this.#readItems());
      case Frame.BINARY:
        return this.#readBinary();
      case Frame.STYLED:
        return new StyledText(this.readValue() as string, this.readValue() as StyleRange[]);
      default:
        throw new RangeError(`The record is damaged: unknown tag ${tag}.`);
    }
  }

  #readUint32(): number {
    this.position += 4;
    return this.view.getUint32(this.position - 4, true);
  }

  #readFloat(): number {
    this.position += 8;
    return this.view.getFloat64(this.position - 8, true);
  }

  /** Steps over a length and that many bytes, and returns where they start. */
  #skipBytes(): number {
    const size = this.#readUint32();
    this.position += size;
    return this.position - size;
  }

  #readItems(): unknown[] {
    const items: unknown[] = [];
    for (let left = this.#readUint32(); left > 0; left--) items.push(this.readValue());
    return items;
  }

  #readFields(keys: readonly string[]): Fields {
    const fields: Fields = {};
    for (const key of keys) setField(fields, key, this.readValue());
    return fields;
  }

  #readInlineObject(): Fields {
    this.inlineObjects++;
    const values = this.#skipBytes();
    const keys = this.#readItems() as string[];
    const end = this.position;
    this.position = values;
    const fields = this.#readFields(keys);
    this.position = end;
    return fields;
  }

  #readMap(): Map<unknown, unknown> {
    const map = new Map<unknown, unknown>();
    for (let left = this.#readUint32(); left > 0; left -= 2) {
      map.set(this.readValue(), this.readValue());
    }
    return map;
  }

  #readBinary(): unknown {
    const type = Frame.BINARY_TYPES[this.bytes[this.position++] as number];
    const { buffer } = new Uint8Array(this.bytes.subarray(this.#skipBytes(), this.position));
    if (type === ArrayBuffer) return buffer;
    if (type === Buffer) return Buffer.from(buffer);
    return new (type as new (buffer: ArrayBuffer) => unknown)(buffer);
  }
}
