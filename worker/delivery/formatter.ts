import { TIME_AT } from '../../core/codec/frame.ts';
import type { Format } from '../../formats/format.ts';
import { Lines } from '../../formats/lines.ts';
import { LinePlanner } from '../../formats/plan/line-planner.ts';
import { kernelFor } from '../plans/kernel.ts';
import { PlanBook } from '../plans/plan-book.ts';
import type { Frames } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';

const MAX_KEPT_BYTES: number = 1024 * 1024;

/** Lines, with what is needed to count them once the frames are gone. */
export class FrameLines extends Lines {
  /** By index: the error for a record that the format threw on, `undefined` for a drop notice. */
  readonly uncounted = new Map<number, { cause: unknown } | undefined>();
  depth = 0;
}

/** A drain's formatters. Sinks with the same format share one, so a record is formatted once. */
export class Formatters {
  readonly reader: RecordReader;
  /** Weak, so that a format goes with the last sink that has it. */
  readonly #byKey = new Map<string, WeakRef<Formatter>>();

  constructor(reader: RecordReader) {
    this.reader = reader;
  }

  for(format: Format): Formatter {
    for (const [key, known] of this.#byKey) if (!known.deref()) this.#byKey.delete(key);
    const shared = this.#byKey.get(format.key as string)?.deref();
    const formatter = shared ?? new Formatter(format, this.reader);
    // workerd has no `WeakRef` under an older compatibility date. Each sink then formats for itself.
    const isShared = format.key !== undefined && typeof WeakRef !== 'undefined';
    if (isShared) this.#byKey.set(format.key as string, new WeakRef(formatter));
    return formatter;
  }
}

/** Turns frames into lines: through the kernel where it can, and else by decoding them. */
export class Formatter {
  readonly #format: Format;
  readonly #reader: RecordReader;
  readonly #book: PlanBook | undefined;
  #lines = new FrameLines();
  #formatted: Frames | undefined;
  #isLent = false;

  constructor(format: Format, reader: RecordReader) {
    this.#format = format;
    this.#reader = reader;
    // A format from another copy of this package would not know our stand-ins.
    const { planner } = format;
    if (planner instanceof LinePlanner) this.#book = new PlanBook(planner, reader.shapes);
  }

  /** The result is overwritten by the next call, unless `keep` is called first. */
  format(frames: Frames): FrameLines {
    if (frames === this.#formatted) return this.#lines;
    if (this.#isLent || this.#lines.capacity > MAX_KEPT_BYTES) {
      this.#lines = new FrameLines(frames.size * 2);
      this.#isLent = false;
    }
    const lines = this.#lines;
    const { maxLineBytes } = this.#format;
    this.#formatAll(frames, lines, this.#book);
    if (maxLineBytes && lines.longest > maxLineBytes) this.#formatAll(frames, lines, undefined);
    this.#formatted = frames;
    return lines;
  }

  /** As `format`, if the kernel can write all of the lines. Then no code of the user's runs. */
  formatByPlans(frames: Frames): FrameLines | undefined {
    const book = this.#book;
    const lines = this.#lines;
    const kernel = book && !this.#isLent && kernelFor(frames);
    if (!kernel) return undefined;
    this.#formatted = undefined;
    lines.clear();
    const isWhole = kernel.run(book, frames, frames.start, lines) === frames.end;
    const { maxLineBytes } = this.#format;
    return isWhole && !(maxLineBytes && lines.longest > maxLineBytes) ? lines : undefined;
  }

  keep(lines: FrameLines): void {
    this.#isLent ||= lines === this.#lines;
  }

  #formatAll(frames: Frames, lines: FrameLines, book: PlanBook | undefined): void {
    lines.clear();
    lines.uncounted.clear();
    lines.depth = frames.depth;
    const kernel = book && kernelFor(frames);
    for (let at = frames.start; at < frames.end; at = frames.after(at)) {
      if (book && kernel) at = kernel.run(book, frames, at, lines);
      if (at === frames.end) break;
      this.#appendDecoded(frames, at, lines);
      lines.endRecord(frames.view.getFloat64(at + TIME_AT, true), frames.sequenceAt(at));
    }
    if (!frames.hasNotice) return;
    for (let at = frames.start, index = 0; at < frames.end; at = frames.after(at), index++) {
      if (frames.isNoticeAt(at)) lines.uncounted.set(index, undefined);
    }
  }

  /** The reference path, which takes any record. */
  #appendDecoded(frames: Frames, at: number, lines: FrameLines): void {
    const { length } = lines;
    try {
      const record = this.#reader.read(frames, at, undefined, this.#format.showValue);
      lines.appendLine(this.#format.line(record));
    } catch (cause) {
      lines.length = length;
      lines.uncounted.set(lines.count, { cause });
    }
  }
}
