import type { Decoder } from '../../../core/codec/decoder.ts';
import * as Frame from '../../../core/codec/frame.ts';
import type { ShapeReader } from '../../../core/codec/shapes.ts';
import { LEVELS, type LogLevels } from '../../../core/levels.ts';

const MAX_KEY_LISTS = 4096;
/** Stands for the message among the ids of shapes. */
const MESSAGE = -1;

/** The offset of a value that was decoded, or taken away. */
export const NO_OFFSET = -1;

/** A message that keeps coming. It is the same object each time. */
export interface Constant {
  readonly text: string;
  readonly mayHavePlaceholders: boolean;
}

/** The keys of the parts read so far, and the lists that follow from one more part. */
interface KeyList {
  readonly keys: readonly string[];
  /** `undefined` where that part would repeat a key. */
  readonly next: Map<number, KeyList | undefined>;
}

/**
 * A frame's merged fields, for sinks that encode field by field. Text, numbers and booleans stay
 * bytes in the frame. What it holds is valid until the next `read`.
 */
export class FlatFrame {
  level: LogLevels = 'INFO';
  levelName: string | undefined;
  timestamp = 0;
  category: string | undefined;
  tags: readonly string[] | undefined;
  constant: Constant | undefined;
  readonly input: Decoder;
  /** Where each key's value lies in `input`. Any beyond the keys are left over. */
  readonly offsets: number[] = [];
  readonly #decoded: unknown[] = [];
  readonly #constants: (Constant | undefined)[] = [];
  readonly #noKeys: KeyList = { keys: [], next: new Map() };
  #list: KeyList = this.#noKeys;
  #listCount = 0;

  constructor(input: Decoder) {
    this.input = input;
  }

  /** The same array for every frame with the same shapes. */
  get keys(): readonly string[] {
    return this.#list.keys;
  }

  /** Reads the frame at the decoder's position, unless it needs rendering or has a key twice. */
  read(): boolean {
    const { input } = this;
    const { bytes, view, position: at } = input;
    const flags = bytes[at + Frame.FLAGS_AT] as number;
    if (flags & (Frame.HAS_ARGUMENTS | Frame.NEEDS_RENDERING)) return false;
    this.level = LEVELS[bytes[at + Frame.LEVEL_AT] as number] as LogLevels;
    this.timestamp = view.getFloat64(at + Frame.TIME_AT, true);
    input.position = Frame.partsAt(view, at);
    const labels = flags & Frame.HAS_LABELS ? (input.readValue() as Frame.Labels) : undefined;
    this.levelName = labels?.levelName;
    this.category = labels?.category;
    this.tags = labels?.tags;
    this.constant = undefined;
    this.#list = this.#noKeys;

    const bodies = flags & Frame.HAS_BODY ? 1 : 0;
    if (flags & Frame.HAS_MESSAGE && !this.#readMessage(bodies > 0)) return false;
    for (let left = view.getUint16(at + Frame.LAYERS_AT, true) + bodies; left > 0; left--) {
      if (!this.#readFields()) return false;
    }
    return true;
  }

  valueAt(index: number): unknown {
    const offset = this.offsets[index] as number;
    if (offset === NO_OFFSET) return this.#decoded[index];
    this.input.position = offset;
    return this.input.readValue();
  }

  replace(index: number, value: unknown): void {
    this.offsets[index] = NO_OFFSET;
    this.#decoded[index] = value;
  }

  #readMessage(hasBody: boolean): boolean {
    const { input } = this;
    const isConstant = input.bytes[input.position] === Frame.CONSTANT;
    const constant = isConstant ? this.#readConstant() : undefined;
    const message = constant?.text ?? input.readValue();
    if (typeof message !== 'string') return false;
    if (hasBody && (constant?.mayHavePlaceholders ?? Frame.PLACEHOLDER_SIGN.test(message)))
      return false;
    this.constant = constant;
    this.replace(0, message);
    return this.#addKeys(MESSAGE);
  }

  #readConstant(): Constant {
    const { input } = this;
    const id = input.view.getInt32(input.position + 1, true);
    input.position += 5;
    if (!this.#constants[id]) {
      const text = (input.shapes as ShapeReader).keys(id)[0] as string;
      this.#constants[id] = { text, mayHavePlaceholders: Frame.PLACEHOLDER_SIGN.test(text) };
    }
    return this.#constants[id];
  }

  #readFields(): boolean {
    const { input, offsets } = this;
    const { bytes, view } = input;
    const first = this.#list.keys.length;
    let at = input.position | 0;
    if (bytes[at] !== Frame.OBJECT || !this.#addKeys(view.getInt32(at + 1, true))) return false;
    at += 5;
    for (let index = first, count = this.#list.keys.length; index < count; index++) {
      const tag = bytes[at];
      offsets[index] = at;
      if (tag === Frame.UTF8) at += 5 + view.getInt32(at + 1, true);
      else if (tag === Frame.INT32) at += 5;
      else if (tag === Frame.FLOAT64) at += 9;
      else if (tag === Frame.TRUE || tag === Frame.FALSE) at += 1;
      else {
        this.replace(index, this.valueAt(index));
        at = input.position | 0;
      }
    }
    input.position = at;
    return true;
  }

  #addKeys(shape: number): boolean {
    const { shapes } = this.input;
    const { keys, next } = this.#list;
    let list = next.get(shape);
    if (!list && !next.has(shape) && this.#listCount++ < MAX_KEY_LISTS) {
      const all = keys.concat(shape === MESSAGE ? 'message' : (shapes as ShapeReader).keys(shape));
      if (new Set(all).size === all.length) list = { keys: all, next: new Map() };
      next.set(shape, list);
    }
    if (list) this.#list = list;
    return list !== undefined;
  }
}
