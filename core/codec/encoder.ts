import { thrownMark } from '../errors.ts';
import { type Fields, isFields } from '../record.ts';
import { censorError, type KeyRule } from '../redaction.ts';
import { isStyled } from '../text/styled-text.ts';
import { cutToFit } from '../text/text-head.ts';
import { describeInstance, hasToJson } from './built-ins.ts';
import { bytesOf } from './byte-buffer.ts';
import { isError, readSafely, splitError } from './error-parts.ts';
import * as Frame from './frame.ts';
import { ALWAYS_KEPT, FrameOutput, type Packed } from './frame-output.ts';
import { Repeats, UNWATCHED_OBJECTS } from './repeats.ts';
import { type ShapeNode, ShapeWriter } from './shapes.ts';

export const MAX_DEPTH = 64;
const TRUNCATED = '[Truncated]';

const hasOwn = Object.prototype.hasOwnProperty;

type Rule = KeyRule | undefined;

/** Writes any value as bytes (see frame.ts), reading each property once. It never throws. */
export class Encoder extends FrameOutput {
  readonly #shapes: ShapeWriter;
  readonly #maxBytes: number;
  readonly #ancestors: (object | undefined)[] = new Array(MAX_DEPTH).fill(undefined);
  /** Size that the frame stands for but does not hold, such as the keys of known shapes. */
  #implied = 0;
  #objects = 0;
  #repeats: Repeats | undefined;
  readonly #replace: ((instance: object) => unknown) | undefined;

  /** `replace` gives what to write for an instance: the instance itself, or another value. */
  constructor(
    shapes: ShapeWriter = new ShapeWriter(),
    maxBytes = Infinity,
    replace?: (instance: object) => unknown,
  ) {
    super();
    this.#replace = replace;
    this.#shapes = shapes;
    this.#maxBytes = Math.min(maxBytes, 2 ** 30 - 1);
  }

  /** Writes a frame's header, with no parts announced. */
  writeHeader(kind: number, level: number, time: number): void {
    this.reserve(Frame.HEADER_BYTES);
    const { view, position } = this;
    view.setUint32(position + Frame.KIND_AT, kind | (level << 8), true);
    view.setFloat64(position + Frame.TIME_AT, time, true);
    view.setUint32(position + Frame.LAYERS_AT, 0, true);
    this.position = position + Frame.HEADER_BYTES;
    this.#implied = 0;
  }

  /** Straight after the header, if the frame is for some sinks only. */
  writeAddresses(addresses: readonly number[]): void {
    this.view.setUint16(this.start + Frame.TARGETS_AT, addresses.length, true);
    for (const address of addresses) this.writeUint32(address);
  }

  /** Pads the frame and returns its size. */
  endFrame(flags: number): number {
    const padding = (8 - (this.size & 7)) & 7;
    this.reserve(padding);
    this.position += padding;
    this.view.setUint32(this.start, this.size, true);
    this.bytes[this.start + Frame.FLAGS_AT] = flags;
    this.#forgetObjects();
    return this.size;
  }

  /** One value outside any frame, to be copied into frames or decoded elsewhere. */
  pack(value: unknown, rule?: KeyRule): Packed {
    this.beginInScratch();
    this.#implied = 0;
    this.writeValue(value, 0, rule);
    this.#forgetObjects();
    return this.bytes.latin1Slice(0, this.position);
  }

  #forgetObjects(): void {
    if (this.#objects > UNWATCHED_OBJECTS) this.#repeats = undefined;
    this.#objects = 0;
  }

  writeMessage(message: unknown): void {
    const id = typeof message === 'string' ? this.#shapes.constant(message) : -1;
    if (id >= 0) this.writeTagged(Frame.CONSTANT, id);
    else this.writeStyledOrValue(message, undefined);
  }

  /** A message or a printf argument: the only places where text keeps its styles. */
  writeStyledOrValue(value: unknown, rule: Rule): void {
    if (typeof value === 'object' && isStyled(value) && value.text.length < this.#room()) {
      this.writeTag(Frame.STYLED);
      this.writeText(value.text);
      this.writeValue(value.ranges, 0, undefined);
    } else {
      this.writeValue(value, 0, rule);
    }
  }

  writeValue(value: unknown, depth: number, rule: Rule): void {
    if (typeof value === 'object' && value !== null) this.#writeReference(value, depth, rule);
    else if (!this.writeScalar(value)) this.#writeOther(value);
  }

  #writeOther(value: unknown): void {
    if (typeof value === 'string') {
      this.writeText(
        value.length <= ALWAYS_KEPT ? value : cutToFit(value, Math.max(this.#room(), ALWAYS_KEPT)),
      );
    } else {
      this.#writeRarePrimitive(value);
    }
  }

  #room(): number {
    return this.#maxBytes - (this.position - this.start) - this.#implied;
  }

  #writeRarePrimitive(value: unknown): void {
    if (value === undefined || value === null) {
      this.writeTag(value === null ? Frame.NULL : Frame.UNDEFINED);
    } else if (typeof value === 'bigint') {
      this.writeTag(Frame.BIGINT);
      this.writeText(value.toString());
    } else if (typeof value === 'function') {
      const name = readSafely(value, 'name');
      this.writeValue(
        `[Function: ${(typeof name === 'string' && name) || 'anonymous'}]`,
        0,
        undefined,
      );
    } else {
      this.writeValue(String(value), 0, undefined);
    }
  }

  #writeReference(value: object, depth: number, rule: Rule): void {
    const ancestors = this.#ancestors;
    if (depth > 0) {
      const mark = this.#markInsteadOf(value, depth);
      if (mark !== undefined) {
        this.writeText(mark);
        return;
      }
    }
    const sizeBefore = this.size;
    ancestors[depth] = value;
    try {
      const replacement = this.#replace === undefined ? value : this.#replace(value);
      if (replacement !== value) {
        this.#writeReplacement(replacement, depth + 1, rule);
      } else if (Array.isArray(value) && !hasToJson(value)) {
        this.#writeItems(Frame.ARRAY, value, depth + 1, rule);
      } else if (Object.getPrototypeOf(value) === Object.prototype && !hasToJson(value)) {
        this.#writeFields(value as Fields, depth + 1, rule);
      } else {
        this.#writeInstance(value, depth, rule);
      }
    } catch (thrown) {
      this.position = this.start + sizeBefore;
      this.writeValue(thrownMark(thrown), 0, undefined);
    }
    ancestors[depth] = undefined;
    this.#repeats?.leave(depth, this.size + this.#implied);
  }

  #markInsteadOf(value: object, depth: number): string | undefined {
    if (depth >= MAX_DEPTH) return `[Truncated: deeper than ${MAX_DEPTH} levels]`;
    for (let level = 0; level < depth; level++) {
      if (this.#ancestors[level] === value) return '[Circular]';
    }
    if (this.#room() < 0) return TRUNCATED;
    if (++this.#objects <= UNWATCHED_OBJECTS || value instanceof Date) return undefined;
    this.#repeats ??= new Repeats();
    const fits = this.#repeats.enter(value, depth, this.size + this.#implied);
    return fits ? undefined : '[Truncated: repeated object]';
  }

  #writeFields(fields: Fields, depth: number, rule: Rule): void {
    const node = this.#shapes.findCompiled(fields, rule);
    if (node === undefined) {
      this.#writeEachField(fields, depth, rule);
    } else {
      this.#implied += node.keyLength;
      node.compiled?.(this, fields, depth);
    }
  }

  /** `for…in` reads values by slot, with no key array, while the trie follows along to a shape. */
  #writeEachField(fields: Fields, depth: number, rule: Rule): void {
    const header = this.size;
    this.writeTagged(Frame.OBJECT, 0);
    let node = this.#shapes.root;
    let keys: string[] | undefined;

    for (const key in fields) {
      if (!hasOwn.call(fields, key)) continue;
      const next = keys === undefined ? node.child(key) : undefined;
      if (next !== undefined) {
        node = next;
      } else {
        keys ??= node.keys();
        if (!this.#addInlineKey(keys, key)) break;
      }
      const below = rule?.below(key);
      let value: unknown;
      try {
        value = below === null ? rule?.hide(fields, key) : fields[key];
      } catch (thrown) {
        value = thrownMark(thrown);
      }
      this.writeValue(value, depth, below ?? undefined);
    }

    this.#implied += node.keyLength;
    if (keys === undefined && node.id >= 0) {
      this.#setCount(header, node.id);
      this.#shapes.noteUse(node, rule);
    } else {
      this.#endUnknownShape(header, keys, node);
    }
  }

  #addInlineKey(keys: string[], key: string): boolean {
    this.#implied += key.length + 5;
    if (this.#room() >= 0 || (keys.length < 64 && key.length <= ALWAYS_KEPT)) {
      keys.push(key);
      return true;
    }
    keys.push(TRUNCATED);
    this.writeText('more keys');
    return false;
  }

  #endUnknownShape(header: number, known: string[] | undefined, node: ShapeNode): void {
    const keys = known ?? node.keys();
    // Only `pack` starts with a value and no header.
    const id = this.#shapes.admit(keys, header === 0);
    if (id >= 0) {
      this.#setCount(header, id);
      return;
    }
    this.bytes[this.start + header] = Frame.INLINE_OBJECT;
    this.#setCount(header, this.size - header - 5);
    const sizeBefore = this.size;
    this.writeUint32(keys.length);
    for (const key of keys) this.writeText(key);
    this.#implied = Math.max(0, this.#implied - (this.size - sizeBefore));
  }

  #setCount(header: number, count: number): void {
    this.view.setInt32(this.start + header + 1, count | 0, true);
  }

  /** It is not replaced in turn, because a serializer may return its own class. */
  #writeReplacement(value: unknown, depth: number, rule: Rule): void {
    const isInstance =
      typeof value === 'object' && value !== null && !Array.isArray(value) && !isFields(value);
    if (isInstance) this.#writeInstance(value, depth, rule);
    else this.writeValue(value, depth, rule);
  }

  #writeInstance(value: object, depth: number, rule: Rule): void {
    if (value instanceof Date) {
      this.writeFloat(Frame.DATE, value.getTime());
    } else if (isError(value)) {
      this.#writeError(value, depth + 1, depth === 0 ? rule?.forErrorBody : rule);
    } else if (value instanceof Map) {
      this.#writeMap(value, depth + 1, rule);
    } else if (value instanceof Set) {
      this.#writeItems(Frame.SET, [...value], depth + 1, rule);
    } else if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
      this.#writeBinary(value);
    } else {
      const replacement = describeInstance(value);
      if (replacement === value) this.#writeFields(value as Fields, depth + 1, rule);
      else this.writeValue(replacement, depth + 1, rule);
    }
  }

  #writeItems(tag: number, items: readonly unknown[], depth: number, rule: Rule): void {
    const header = this.size;
    const length = items.length;
    this.writeTagged(tag, length);
    for (let index = 0; index < length; index++) {
      if (this.#room() < 0) {
        this.writeText(`[Truncated: ${length - index} more items]`);
        this.#setCount(header, index + 1);
        return;
      }
      const below = rule?.belowIndex(index);
      const item = below === null ? rule?.hide(items, `${index}`) : items[index];
      // A hole is one byte here and `null,` in the output.
      if (item === undefined) this.#implied += 4;
      this.writeValue(item, depth, below ?? undefined);
    }
  }

  #writeMap(map: Map<unknown, unknown>, depth: number, rule: Rule): void {
    const header = this.size;
    const size = map.size;
    this.writeTagged(Frame.MAP, 0);
    let count = 0;
    for (const [key, value] of map) {
      if (count === size) break;
      count++;
      if (this.#room() < 0) {
        this.writeText(TRUNCATED);
        this.writeText(`${size - count + 1} more entries`);
        break;
      }
      const below = rule?.belowMapKey(key);
      this.writeValue(key, depth, rule);
      this.writeValue(
        below === null ? rule?.hideValue(String(typeof key === 'object' ? '' : key), value) : value,
        depth,
        below ?? undefined,
      );
    }
    this.#setCount(header, count * 2);
  }

  #writeError(error: Error, depth: number, rule: Rule): void {
    const { name, message, stack, rest } = censorError(splitError(error, readSafely), rule);
    this.writeTag(Frame.ERROR);
    this.writeValue(name, depth, undefined);
    this.writeValue(message, depth, undefined);
    this.writeValue(stack, depth, undefined);
    this.#writeFields(rest, depth, rule);
  }

  #writeBinary(data: ArrayBufferView | ArrayBuffer): void {
    if (data.byteLength > Math.max(this.#room(), ALWAYS_KEPT)) {
      this.writeText(`[Truncated: ${data.byteLength} bytes of binary data]`);
      return;
    }
    const type = Frame.BINARY_TYPES.findIndex((candidate) => data instanceof candidate);
    this.writeTag(Frame.BINARY);
    this.writeTagged(type < 0 ? Frame.BINARY_TYPES.indexOf(Uint8Array) : type, data.byteLength);
    this.writeBytes(bytesOf(data));
  }
}
