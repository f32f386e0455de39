import { TIME_AT } from '../../core/codec/frame.ts';
import type { Format } from '../../formats/format.ts';
import { Lines } from '../../formats/lines.ts';
import { LinePlanner } from '../../formats/plan/line-planner.ts';
import { type Kernel, threadKernel } from '../plans/kernel.ts';
import { PlanBook } from '../plans/plan-book.ts';
import type { Frames } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';

const MAX_KEPT_BYTES: number = 1024 * 1024;

/** Lines, with what is needed to count them once the frames are gone. */
export class FrameLines extends Lines {
  readonly sequences: number[] = [];
  /** By index: the error for a record that the format threw on, `undefined` for a drop notice. */
  readonly uncounted = new Map<number, { cause: unknown } | undefined>();
  depth = 0;

  /** Notes that the line of the frame at `at` ends at `end`. */
  endFrame(frames: Frames, at: number, end: number): void {
    if (frames.hasNotice && frames.isNoticeAt(at)) this.uncounted.set(this.count, undefined);
    this.sequences[this.count] = frames.sequenceAt(at);
    this.endRecord(frames.view.getFloat64(at + TIME_AT, true), end);
  }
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
    if (format.key !== undefined) this.#byKey.set(format.key, new WeakRef(formatter));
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
    lines.clear();
    lines.uncounted.clear();
    lines.depth = frames.depth;
    this.#formatAll(frames, lines);
    this.#formatted = frames;
    return lines;
  }

  keep(lines: FrameLines): void {
    this.#isLent ||= lines === this.#lines;
  }

  #formatAll(frames: Frames, lines: FrameLines): void {
    const kernel = this.#book && threadKernel();
    let at = frames.start;
    if (kernel) while (at < frames.end) at = this.#appendRun(kernel, frames, at, lines);
    for (; at < frames.end; at = frames.after(at)) {
      this.#appendDecoded(frames, at, lines);
      lines.endFrame(frames, at, lines.length);
    }
  }

  /** Appends the lines of one run of the kernel, and returns where the next run starts. */
  #appendRun(kernel: Kernel, frames: Frames, from: number, lines: FrameLines): number {
    const count = kernel.run(this.#book as PlanBook, frames, from);
    const { output, ends } = kernel;
    let at = from;
    let copied = 0;
    let end = 0;
    for (let index = 0; index < count; index++, at = frames.after(at)) {
      const isDeclined = ends[index] === end;
      end = ends[index] as number;
      if (isDeclined) {
        if (copied < end) lines.append(output, copied, end);
        copied = end;
        this.#appendDecoded(frames, at, lines);
      }
      lines.endFrame(frames, at, lines.length + end - copied);
    }
    lines.append(output, copied, end);
    return at;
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
