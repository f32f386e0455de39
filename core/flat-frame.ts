import type { Bytes } from './byte-buffer.ts';
import type { Decoder } from './decoder.ts';
import * as Frame from './frame.ts';
import { LEVELS, type LogLevels } from './levels.ts';
import type { ShapeReader } from './shapes.ts';

const MAX_KEY_LISTS = 4096;
/** Stands for the message among the ids of shapes. */
const MESSAGE = -1;

/** Text that is still UTF-8 in its frame, to be copied from there. */
export class RawText {
  bytes!: Bytes;
  view!: DataView;
  start = 0;
  size = 0;

  toString(): string {
    return this.bytes.utf8Slice(this.start, this.start + this.size);
  }
}

/** The keys of the parts read so far, and the lists that follow from one more part. */
interface KeyList {
  readonly keys: readonly string[];
  /** `undefined` where that part would repeat a key. */
  readonly next: Map<number, KeyList | undefined>;
}

/**
 * A frame's merged fields as two lists, for sinks that encode field by field. It builds neither
 * the body nor its strings. What it holds is valid until the next `read`.
 */
export class FlatFrame {
  level: LogLevels = 'INFO';
  timestamp = 0;
  category: string | undefined;
  tags: readonly string[] | undefined;
  /** One for each key. Any beyond those are left over. */
  readonly values: unknown[] = [];
  readonly #texts: RawText[] = [];
  readonly #noKeys: KeyList = { keys: [], next: new Map() };
  #list: KeyList = this.#noKeys;
  #listCount = 0;

  /** The same array for every frame with the same shapes. */
  get keys(): readonly string[] {
    return this.#list.keys;
  }

  /** Reads the frame at the decoder's position, unless it needs rendering or has a key twice. */
  read(input: Decoder): boolean {
    const { bytes, view, position: at } = input;
    const flags = bytes[at + Frame.FLAGS_AT] as number;
    if (flags & (Frame.HAS_ARGUMENTS | Frame.NEEDS_RENDERING)) return false;
    this.level = LEVELS[bytes[at + Frame.LEVEL_AT] as number] as LogLevels;
    this.timestamp = view.getFloat64(at + Frame.TIME_AT, true);
    input.position = Frame.partsAt(view, at);
    const labels = flags & Frame.HAS_LABELS ? (input.readValue() as Frame.Labels) : undefined;
    this.category = labels?.category;
    this.tags = labels?.tags;
    this.#list = this.#noKeys;

    const bodies = flags & Frame.HAS_BODY ? 1 : 0;
    if (flags & Frame.HAS_MESSAGE) {
      const message = input.readValue();
      if (typeof message !== 'string' || (bodies > 0 && Frame.PLACEHOLDER_SIGN.test(message))) {
        return false;
      }
      if (!this.#addKeys(MESSAGE, input)) return false;
      this.values[0] = message;
    }
    for (let left = view.getUint16(at + Frame.LAYERS_AT, true) + bodies; left > 0; left--) {
      if (!this.#readFields(input)) return false;
    }
    return true;
  }

  #readFields(input: Decoder): boolean {
    const { bytes, view } = input;
    const first = this.keys.length;
    if (bytes[input.position] !== Frame.OBJECT) return false;
    if (!this.#addKeys(view.getInt32(input.position + 1, true), input)) return false;
    input.position += 5;
    for (let index = first; index < this.keys.length; index++) {
      this.values[index] =
        bytes[input.position] === Frame.UTF8 ? this.#skipText(input, index) : input.readValue();
    }
    return true;
  }

  #skipText(input: Decoder, index: number): RawText {
    this.#texts[index] ??= new RawText();
    const text = this.#texts[index];
    if (text.bytes !== input.bytes) {
      text.bytes = input.bytes;
      text.view = input.view;
    }
    text.size = input.view.getInt32(input.position + 1, true);
    text.start = input.position + 5;
    input.position = text.start + text.size;
    return text;
  }

  #addKeys(shape: number, { shapes }: Decoder): boolean {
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
