import type { KeyRule } from '../../features/redaction/key-rule.ts';
import { thrownMark } from '../errors.ts';
import { type Fields, isFields } from '../record.ts';
import { BoundedOutput, TRUNCATED } from './bounded-output.ts';
import { describeInstance, hasToJson } from './built-ins.ts';
import type { BusyShapes } from './busy-shapes.ts';
import { type Bytes, bytesOf } from './byte-buffer.ts';
import { Decoder } from './decoder.ts';
import { isError, readSafely, splitError } from './error-parts.ts';
import {
  ARRAY,
  BIGINT,
  BINARY,
  BINARY_TYPES,
  DATE,
  ERROR,
  FALSE,
  INLINE_OBJECT,
  MAP,
  NULL,
  OBJECT,
  SET,
  TRUE,
  UNDEFINED,
} from './frame.ts';
import {
  ALWAYS_KEPT,
  MAX_SCALAR_BYTES,
  type Packed,
  putFloat,
  putNumber,
  putTag,
  putTagged,
  putText,
} from './frame-output.ts';
import type { ShapeNode } from './shape-node.ts';
import { ShapeReader, ShapeWriter } from './shapes.ts';

const hasOwn = Object.prototype.hasOwnProperty;

type Rule = KeyRule | undefined;

/**
 * Writes any value as bytes (see layout.ts), reading each property once. It never throws.
 * `#writeObject` reserves room for a tag and a number, which the methods that it calls count on.
 */
export class Encoder extends BoundedOutput {
  protected readonly shapes: ShapeWriter;
  protected readonly busy: BusyShapes;
  readonly #replace: ((instance: object) => unknown) | undefined;

  /** `replace` gives what to write for an instance: the instance itself, or another value. */
  constructor(
    shapes: ShapeWriter = new ShapeWriter(),
    maxBytes = Infinity,
    replace?: (instance: object) => unknown,
    maxTextBytes: number = maxBytes,
  ) {
    super(maxBytes, maxTextBytes);
    this.#replace = replace;
    this.shapes = shapes;
    this.busy = shapes.busy;
  }

  /** One value outside any frame, to be copied into frames or decoded elsewhere. */
  pack(value: unknown, rule?: KeyRule): Packed {
    const end = this.writeValue(this.beginInScratch(), value, 0, rule);
    this.resetLimits();
    return this.bytes.latin1Slice(0, end);
  }

  writeValue(at: number, value: unknown, depth: number, rule: Rule): number {
    return typeof value === 'object' && value !== null
      ? this.#writeObject(at, value, depth, rule)
      : this.#writePrimitive(at, value);
  }

  /** An object of one field, whose shape is in the table. */
  writeSoleField(from: number, shape: number, value: string | number): number {
    const at = this.reserve(from, 5);
    return this.#writePrimitive(putTagged(this.view, at, OBJECT, shape), value);
  }

  /** A compiled shape calls this once it has recognised an object. */
  countShape(node: ShapeNode): void {
    this.busy.last = node;
    this.implied += node.keyLength;
  }

  #writePrimitive(from: number, value: unknown): number {
    const at = this.reserve(from, MAX_SCALAR_BYTES);
    // The plus tells the engine that this is a number, whatever else has come by here.
    if (typeof value === 'number') return putNumber(this.view, at, +value);
    if (typeof value !== 'string') return this.#writeOtherPrimitive(at, value);
    const end = putText(this.bytes, this.view, at, value);
    return end >= 0 ? end : this.writeLongText(at, value);
  }

  #writeOtherPrimitive(at: number, value: unknown): number {
    const { view } = this;
    if (typeof value === 'boolean') return putTag(view, at, value ? TRUE : FALSE);
    // It is one byte here, and in an array `null,` in the output.
    if (value === undefined) this.implied += 4;
    if (value === undefined || value === null)
      return putTag(view, at, value === null ? NULL : UNDEFINED);
    if (typeof value === 'bigint') return this.writeText(putTag(view, at, BIGINT), `${value}`);
    if (typeof value !== 'function') return this.writeLongText(at, String(value));
    const name = readSafely(value, 'name');
    const text = `[Function: ${(typeof name === 'string' && name) || 'anonymous'}]`;
    return this.writeLongText(at, text);
  }

  #writeObject(from: number, value: object, depth: number, rule: Rule): number {
    const mark = this.enter(from, value, depth);
    if (mark !== undefined) return this.writeText(from, mark);
    const offset = from - this.start;
    let at = this.reserve(from, MAX_SCALAR_BYTES);
    try {
      const replacement = this.#replace === undefined ? value : this.#replace(value);
      if (replacement !== value) {
        at = this.#writeReplacement(at, replacement, depth + 1, rule);
      } else if (Array.isArray(value) && !hasToJson(value)) {
        at = this.#writeItems(at, ARRAY, value, depth + 1, rule);
      } else if (Object.getPrototypeOf(value) !== Object.prototype) {
        at = this.#writeInstance(at, value, depth, rule);
      } else {
        const end = this.busy.guess(rule)?.(this, at, value as Fields, depth) ?? -1;
        if (end >= 0) at = end;
        else if (hasToJson(value)) at = this.#writeInstance(at, value, depth, rule);
        else at = this.#writeFields(at, value as Fields, depth + 1, rule);
      }
    } catch (thrown) {
      at = this.writeThrown(offset, thrown);
    }
    this.leave(at, depth);
    return at;
  }

  /** `for…in` reads values by slot, with no key array, while the trie follows along to a shape. */
  #writeFields(from: number, fields: Fields, depth: number, rule: Rule): number {
    const offset = from - this.start;
    let at = from + 5;
    let node = this.shapes.root;
    let keys: string[] | undefined;
    const before = this.busy.last;

    for (const key in fields) {
      if (!hasOwn.call(fields, key)) continue;
      const next = keys === undefined ? node.child(key) : undefined;
      if (next !== undefined) {
        node = next;
      } else {
        keys ??= node.keys();
        if (!this.#addInlineKey(at, keys, key)) {
          at = this.writeText(at, 'more keys');
          break;
        }
      }
      const below =
        rule === undefined ? rule : next === undefined ? rule.below(key) : next.below(rule);
      let value: unknown;
      try {
        value = below === null ? rule?.hide(fields, key) : fields[key];
      } catch (thrown) {
        value = thrownMark(thrown);
      }
      at = this.writeValue(at, value, depth, below === null ? rule?.inside(key) : below);
    }

    this.implied += node.keyLength;
    if (keys !== undefined || node.id < 0) return this.#endUnknownShape(offset, at, keys, node);
    putTagged(this.view, this.start + offset, OBJECT, node.id);
    if (this.busy.noteUse(node, before)) this.#compile(node, offset, rule);
    return at;
  }

  /** The sample is read back from the frame, because the object itself may have getters. */
  #compile(node: ShapeNode, offset: number, rule: Rule): void {
    const decoder = new Decoder(new ShapeReader(this.shapes.table as Bytes));
    decoder.seek(this.bytes, this.view, this.start + offset);
    // `#replace` has to see each nested object, so none is unrolled.
    this.busy.compile(node, this.#replace ? {} : (decoder.readValue() as Fields), rule);
  }

  #addInlineKey(at: number, keys: string[], key: string): boolean {
    this.implied += key.length + 5;
    const fits = this.room(at) >= 0 || (keys.length < 64 && key.length <= ALWAYS_KEPT);
    keys.push(fits ? key : TRUNCATED);
    return fits;
  }

  #endUnknownShape(
    offset: number,
    from: number,
    known: string[] | undefined,
    node: ShapeNode,
  ): number {
    const keys = known ?? node.keys();
    const header = this.start + offset;
    // Only `pack` starts with a value and no frame's header.
    const id = this.shapes.admit(keys, offset === 0);
    if (id >= 0) {
      putTagged(this.view, header, OBJECT, id);
      return from;
    }
    putTagged(this.view, header, INLINE_OBJECT, from - header - 5);
    const roomBefore = this.room(from);
    const end = keys.reduce(
      (at, key) => this.writeText(at, key),
      this.writeUint32(from, keys.length),
    );
    this.implied = Math.max(0, this.implied - (roomBefore - this.room(end)));
    return end;
  }

  /** It is not replaced in turn, because a serializer may return its own class. */
  #writeReplacement(at: number, value: unknown, depth: number, rule: Rule): number {
    const isInstance =
      typeof value === 'object' && value !== null && !Array.isArray(value) && !isFields(value);
    return isInstance
      ? this.#writeInstance(at, value, depth, rule)
      : this.writeValue(at, value, depth, rule);
  }

  #writeInstance(at: number, value: object, depth: number, rule: Rule): number {
    const inner = depth + 1;
    if (value instanceof Date) return putFloat(this.view, at, DATE, value.getTime());
    if (isError(value))
      return this.#writeError(at, value, inner, depth === 0 ? rule?.forErrorBody : rule);
    if (value instanceof Map) return this.#writeMap(at, value, inner, rule);
    if (value instanceof Set) return this.#writeItems(at, SET, [...value], inner, rule);
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer)
      return this.#writeBinary(at, value);
    const described = describeInstance(value);
    return described === value
      ? this.#writeFields(at, value as Fields, inner, rule)
      : this.writeValue(at, described, inner, rule);
  }

  #writeItems(
    from: number,
    tag: number,
    items: readonly unknown[],
    depth: number,
    rule: Rule,
  ): number {
    const offset = from - this.start;
    const { length } = items;
    let at = putTagged(this.view, from, tag, length);
    for (let index = 0; index < length; index++) {
      if (this.room(at) < 0) return this.cutItems(offset, at, index, length);
      const below = rule?.belowIndex(index);
      const item = below === null ? rule?.hide(items, `${index}`) : items[index];
      at = this.writeValue(at, item, depth, below ?? undefined);
    }
    return at;
  }

  #writeMap(from: number, map: Map<unknown, unknown>, depth: number, rule: Rule): number {
    const offset = from - this.start;
    const { size } = map;
    let at = from + 5;
    let count = 0;
    for (const [key, given] of map) {
      if (count === size) break;
      count++;
      if (this.room(at) < 0) {
        at = this.writeText(this.writeText(at, TRUNCATED), `${size - count + 1} more entries`);
        break;
      }
      const below = rule?.belowMapKey(key);
      at = this.writeValue(at, key, depth, rule);
      const name = below === null && typeof key !== 'object' ? String(key) : '';
      const value = below === null ? rule?.hideValue(name, given) : given;
      at = this.writeValue(at, value, depth, below === null ? rule?.inside(name) : below);
    }
    putTagged(this.view, this.start + offset, MAP, count * 2);
    return at;
  }

  #writeError(from: number, error: Error, depth: number, rule: Rule): number {
    const parts = splitError(error, readSafely);
    const { name, message, stack, rest } = rule?.censorError(parts) ?? parts;
    let at = putTag(this.view, from, ERROR);
    this.grantRoom(at);
    at = this.writeValue(at, name, depth, undefined);
    at = this.writeValue(at, message, depth, undefined);
    this.grantRoom(at);
    at = this.writeValue(at, stack && this.withFramesInReach(at, stack), depth, undefined);
    return this.#writeFields(this.reserve(at, 5), rest, depth, rule);
  }

  #writeBinary(at: number, data: ArrayBufferView | ArrayBuffer): number {
    const { byteLength } = data;
    if (byteLength > Math.max(this.room(at), ALWAYS_KEPT))
      return this.writeText(at, `[Truncated: ${byteLength} bytes of binary data]`);
    const found = BINARY_TYPES.findIndex((candidate) => data instanceof candidate);
    const type = found < 0 ? BINARY_TYPES.indexOf(Uint8Array) : found;
    const content = putTagged(this.view, putTag(this.view, at, BINARY), type, byteLength);
    return this.writeBytes(content, bytesOf(data));
  }
}
