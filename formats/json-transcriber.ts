import type { ByteBuffer } from '../core/byte-buffer.ts';
import type { Decoder } from '../core/decoder.ts';
import * as Frame from '../core/frame.ts';
import { LEVELS, type LogLevels } from '../core/levels.ts';
import type { ShapeReader } from '../core/shapes.ts';
import { JsonBytes } from './json-bytes.ts';
import { Fragment, KeyList } from './json-scalars.ts';

/** A JSON line whose fields follow a head, flat: `{head,"category","tags","message",…fields}`. */
export interface FlatLayout {
  /** From the opening brace through at least one member: `{"time":"…","level":"INFO"`. */
  head(timestamp: number, level: LogLevels): string;
  /** The keys that `head` writes. */
  headKeys: readonly string[];
  /** What the keys `message`, `error`, `category` and `tags` are written as, if not themselves. */
  renamed: ReadonlyMap<string, string>;
}

/** One object's worth of top-level fields. */
class Section {
  readonly names: readonly string[];
  readonly keys: KeyList;
  readonly hitsHead: boolean;
  /** The bits of its names (see `#bits`), and how many names had one when they were gathered. */
  mask = 0;
  maskedAt = -1;
  hasBits = false;

  constructor(keys: readonly string[], layout: FlatLayout, ownKeys: readonly string[]) {
    const rename = (key: string): string =>
      (ownKeys.includes(key) && layout.renamed.get(key)) || key;
    const taken = [...layout.headKeys, ...layout.renamed.values()];
    this.names = keys.map(rename);
    this.keys = new KeyList(this.names);
    this.hitsHead = keys.some((key) => rename(key) === key && taken.includes(key));
  }
}

/** A message that was sent by id, ready to copy. */
interface Constant {
  member: Fragment;
  mayHavePlaceholders: boolean;
}

const BODY_KEYS = ['message', 'error'];
const LABEL_KEYS = ['category', 'tags'];
const DECLINED = -1;
/** The first name to be given a bit. */
const MESSAGE_BIT = 1;

/**
 * The fast path of the JSON format: frame bytes to line bytes. It takes the frames whose fields can
 * be written as they come, and declines those that need rendering or have a key twice.
 */
export class JsonTranscriber {
  readonly #input: Decoder;
  readonly #values: JsonBytes;
  readonly #layout: FlatLayout;
  readonly #message: Section;
  readonly #error: Section;
  readonly #bodySections: (Section | undefined)[] = [];
  readonly #labelSections: (Section | undefined)[] = [];
  /** The head of the last line of each level. It changes once a millisecond. */
  readonly #heads: Fragment[] = LEVELS.map(() => new Fragment(''));
  readonly #headTimes = new Float64Array(LEVELS.length).fill(Number.NaN);
  readonly #constants: (Constant | undefined)[] = [];
  /**
   * A bit for each name that can come before a body's own fields, so that one AND shows whether a
   * key would be written twice. Beyond 32 names bits are shared, which only costs speed.
   */
  readonly #bits = new Map<string, number>();
  #written = 0;

  constructor(input: Decoder, layout: FlatLayout) {
    this.#input = input;
    this.#values = new JsonBytes(input);
    this.#layout = layout;
    this.#message = new Section(['message'], layout, BODY_KEYS);
    this.#error = new Section(['error'], layout, BODY_KEYS);
    this.#giveBits(this.#message);
  }

  transcribe(output: ByteBuffer): boolean {
    const start = output.length;
    if (this.#writeLine(this.#input.position, output)) return true;
    output.length = start;
    return false;
  }

  #writeLine(at: number, output: ByteBuffer): boolean {
    const { bytes, view } = this.#input;
    const flags = bytes[at + Frame.FLAGS_AT] as number;
    if (flags & (Frame.HAS_ARGUMENTS | Frame.NEEDS_RENDERING)) return false;
    const layers = view.getUint16(at + Frame.LAYERS_AT, true);
    this.#writeHead(at, output);
    this.#written = 0;

    let position = Frame.partsAt(view, at);
    if (flags & Frame.HAS_LABELS) {
      position = this.#writeFields(position, this.#labelSections, LABEL_KEYS, false, output);
      if (position === DECLINED) return false;
    }
    if (flags & Frame.HAS_MESSAGE) {
      position = this.#writeMessage(position, (flags & Frame.HAS_BODY) !== 0, output);
      if (position === DECLINED) return false;
    } else if (layers === 0 && bytes[position] === Frame.ERROR) {
      // The error's own message goes on top. It follows the name.
      if (bytes[position + 1] !== Frame.UTF8) return false;
      this.#writeSection(this.#message, position + 6 + view.getInt32(position + 2, true), output);
    }
    for (let layer = 0; layer < layers && position !== DECLINED; layer++) {
      position = this.#writeFields(position, this.#bodySections, BODY_KEYS, false, output);
    }
    if (position !== DECLINED && flags & Frame.HAS_BODY) {
      position =
        bytes[position] === Frame.ERROR && (layers === 0 || flags & Frame.HAS_MESSAGE)
          ? this.#writeSection(this.#error, position, output)
          : this.#writeFields(position, this.#bodySections, BODY_KEYS, true, output);
    }
    if (position === DECLINED) return false;

    output.reserve(2);
    output.view.setUint16(output.length, 0x0a7d, true); // "}\n"
    output.length += 2;
    return true;
  }

  #writeHead(at: number, output: ByteBuffer): void {
    const level = this.#input.bytes[at + Frame.LEVEL_AT] as number;
    const time = this.#input.view.getFloat64(at + Frame.TIME_AT, true);
    if (this.#headTimes[level] !== time) {
      this.#heads[level] = new Fragment(this.#layout.head(time, LEVELS[level] as LogLevels));
      this.#headTimes[level] = time;
    }
    const head = this.#heads[level] as Fragment;
    head.appendTo(output);
  }

  /** Labels cannot hold `message`, so there is nothing for it to collide with yet. */
  #writeMessage(position: number, isTemplate: boolean, output: ByteBuffer): number {
    const { bytes, view } = this.#input;
    if (bytes[position] !== Frame.CONSTANT) {
      const isPlain =
        bytes[position] === Frame.UTF8 && !(isTemplate && this.#mayHavePlaceholders(position));
      return isPlain ? this.#writeSection(this.#message, position, output) : DECLINED;
    }
    const id = view.getInt32(position + 1, true);
    const { member, mayHavePlaceholders } = this.#constants[id] ?? this.#learnConstant(id);
    if (isTemplate && mayHavePlaceholders) return DECLINED;
    this.#written |= MESSAGE_BIT;
    member.appendTo(output);
    return position + 5;
  }

  #learnConstant(id: number): Constant {
    const [text = ''] = (this.#input.shapes as ShapeReader).keys(id);
    const member = new Fragment(
      `,${JSON.stringify(this.#message.names[0])}:${JSON.stringify(text)}`,
    );
    this.#constants[id] = { member, mayHavePlaceholders: Frame.PLACEHOLDER_SIGN.test(text) };
    return this.#constants[id];
  }

  #mayHavePlaceholders(position: number): boolean {
    const { bytes, view } = this.#input;
    const end = position + 5 + view.getInt32(position + 1, true);
    for (let at = position + 5; at < end; at++) {
      const byte = bytes[at];
      if (byte === 0x25 || byte === 0x7b || byte === 0x7d) return true; // % { }
    }
    return false;
  }

  #writeFields(
    position: number,
    sections: (Section | undefined)[],
    ownKeys: readonly string[],
    isLast: boolean,
    output: ByteBuffer,
  ): number {
    const { bytes, view, shapes } = this.#input;
    if (bytes[position] !== Frame.OBJECT) return DECLINED;
    const shape = view.getInt32(position + 1, true);
    sections[shape] ??= new Section((shapes as ShapeReader).keys(shape), this.#layout, ownKeys);
    const section = sections[shape];
    if (!isLast && !section.hasBits) this.#giveBits(section);
    return this.#writeSection(section, position + 5, output);
  }

  #writeSection(section: Section, position: number, output: ByteBuffer): number {
    if (section.maskedAt !== this.#bits.size) this.#gatherMask(section);
    if (section.hitsHead || (section.mask & this.#written) !== 0) return DECLINED;
    this.#written |= section.mask;
    return this.#values.writeMembers(section.keys, position, output);
  }

  #giveBits(section: Section): void {
    section.hasBits = true;
    for (const name of section.names) {
      if (!this.#bits.has(name)) this.#bits.set(name, 1 << this.#bits.size);
    }
  }

  #gatherMask(section: Section): void {
    section.mask = section.names.reduce((mask, name) => mask | (this.#bits.get(name) ?? 0), 0);
    section.maskedAt = this.#bits.size;
  }
}
