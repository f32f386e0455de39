import type { KeyRule } from '../../features/redaction/key-rule.ts';
import { isStyled } from '../text/styled-text.ts';
import type { Bytes } from './byte-buffer.ts';
import { Decoder } from './decoder.ts';
import { Encoder } from './encoder.ts';
// By name, because Bun checks a namespace import at each use.
import {
  CONSTANT,
  FLAGS_AT,
  HEADER_BYTES,
  KIND_AT,
  LAYERS_AT,
  partsAt,
  STYLED,
  TARGETS_AT,
  TIME_AT,
} from './frame.ts';
import { putTag, putTagged } from './frame-output.ts';
import { ShapeReader, type ShapeWriter } from './shapes.ts';
import { shrink, withHighestLimit } from './shrink.ts';

const MIN_EXCESS: number = 256 * 1024;
const MAX_FITTED_BYTES: number = 2 ** 28;
/** With its allowance for a mark, `shrink` then keeps all text of up to `ALWAYS_KEPT`. */
const LOWEST_LIMIT = 88;

/** Writes the parts that make values a frame: see layout.ts. */
export class FrameEncoder extends Encoder {
  readonly #maxBytes: number;
  readonly #excess: number;

  /** A record is first written up to a looser limit, because only then is it known what is longest. */
  constructor(shapes?: ShapeWriter, maxBytes = Infinity, replace?: (instance: object) => unknown) {
    const excess = maxBytes < MAX_FITTED_BYTES ? Math.max(maxBytes, MIN_EXCESS) : 0;
    super(shapes, maxBytes + excess, replace, maxBytes);
    this.#maxBytes = maxBytes;
    this.#excess = excess;
  }

  /** Writes a frame's header, with no parts announced. */
  writeHeader(start: number, kind: number, level: number, time: number): number {
    const at = this.reserve(start, HEADER_BYTES);
    const { view } = this;
    view.setInt32(at + KIND_AT, kind | (level << 8), true);
    view.setFloat64(at + TIME_AT, time, true);
    view.setInt32(at + LAYERS_AT, 0, true);
    // `endFrame` does this too, but the previous frame never reached it if the stack was full.
    this.resetLimits();
    return at + HEADER_BYTES;
  }

  /** Straight after the header, if the frame is for some sinks only. */
  writeAddresses(from: number, addresses: readonly number[]): number {
    let at = this.reserve(from, 4 * addresses.length);
    const { view } = this;
    view.setUint16(this.start + TARGETS_AT, addresses.length, true);
    for (let index = 0; index < addresses.length; index++, at += 4)
      view.setUint32(at, addresses[index] as number, true);
    return at;
  }

  countLayer(): void {
    const at = this.start + LAYERS_AT;
    this.view.setUint16(at, this.view.getUint16(at, true) + 1, true);
  }

  /** Returns the frame's size, with its padding. */
  endFrame(reached: number, flags: number): number {
    const end =
      this.#excess > 0 && this.room(reached) < this.#excess ? this.#fit(reached) : reached;
    const { view, start } = this;
    const size = (end - start + 7) & ~7;
    view.setInt32(start, size, true);
    view.setUint8(start + FLAGS_AT, flags);
    this.resetLimits();
    return size;
  }

  writeMessage(from: number, message: unknown): number {
    const constant = typeof message === 'string' ? this.shapes.constant(message) : undefined;
    this.busy.last = constant ?? this.shapes.root;
    if (constant === undefined) return this.writeStyledOrValue(from, message, undefined);
    const at = this.reserve(from, 5);
    return putTagged(this.view, at, CONSTANT, constant.id);
  }

  /** A message or a printf argument: the only places where text keeps its styles. */
  writeStyledOrValue(from: number, value: unknown, rule: KeyRule | undefined): number {
    const hasStyles =
      typeof value === 'object' && isStyled(value) && value.text.length < this.room(from);
    if (!hasStyles) return this.writeValue(from, value, 0, rule);
    const at = this.reserve(from, 1);
    const ranges = this.writeText(putTag(this.view, at, STYLED), value.text);
    return this.writeValue(ranges, value.ranges, 0, undefined);
  }

  /** Writes the frame again, in the scratch buffer, with its longest values cut. */
  #fit(end: number): number {
    const { bytes, view, start } = this;
    const decoder = new Decoder(new ShapeReader(this.shapes.table as Bytes));
    decoder.seek(bytes, view, partsAt(view, start));
    const header = this.copy(decoder.position - start);
    const parts: unknown[] = [];
    while (decoder.position < end) parts.push(decoder.readValue());
    const plain = new FrameEncoder();
    const writeWithin = (limit: number): number => {
      const from = plain.writeBytes(plain.beginInScratch(), header);
      plain.resetLimits();
      return parts.reduce<number>(
        (at, part) => plain.writeStyledOrValue(at, shrink(part, limit), undefined),
        from,
      );
    };
    const limit = withHighestLimit(LOWEST_LIMIT, this.#maxBytes, (each) =>
      writeWithin(each) <= this.#maxBytes ? each : undefined,
    );
    const size = writeWithin(limit ?? LOWEST_LIMIT);
    return this.writeBytes(this.beginInScratch(), plain.bytes.subarray(0, size));
  }
}
