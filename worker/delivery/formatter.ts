import { TIME_AT } from '../../core/codec/frame.ts';
import type { Format } from '../../formats/format.ts';
import { Lines } from '../../formats/lines.ts';
import { LinePlanner } from '../../formats/plan/line-planner.ts';
import { type Kernel, threadKernel } from '../plans/kernel.ts';
import { PlanBook } from '../plans/plan-book.ts';
import type { Span } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';

const MAX_KEPT_BYTES: number = 1024 * 1024;

/** Lines, with what is needed to count them once the frames are gone. */
export class FormattedSpan extends Lines {
  readonly sequences: number[] = [];
  /** By index: the error for a record that the format threw on, `undefined` for a drop notice. */
  readonly uncounted = new Map<number, { cause: unknown } | undefined>();
  depth = 0;

  /** Notes that the line of the frame at `at` ends at `end`. */
  endFrame(span: Span, at: number, end: number): void {
    if (span.hasNotice && span.isNoticeAt(at)) this.uncounted.set(this.count, undefined);
    this.sequences[this.count] = span.sequenceAt(at);
    this.endRecord(span.view.getFloat64(at + TIME_AT, true), end);
  }
}

/** Formats spans. Sinks with the same format share one, and so each span is formatted once. */
export class Formatter {
  readonly #format: Format;
  readonly #reader: RecordReader;
  readonly #book: PlanBook | undefined;
  #lines = new FormattedSpan();
  #formatted: Span | undefined;
  #isLent = false;

  constructor(format: Format, reader: RecordReader) {
    this.#format = format;
    this.#reader = reader;
    // A format from another copy of this package would not know our stand-ins.
    const { planner } = format;
    if (planner instanceof LinePlanner) this.#book = new PlanBook(planner, reader.shapes);
  }

  /** The result is overwritten by the next call, unless `keep` is called first. */
  format(span: Span): FormattedSpan {
    if (span === this.#formatted) return this.#lines;
    if (this.#isLent || this.#lines.capacity > MAX_KEPT_BYTES) {
      this.#lines = new FormattedSpan(span.size * 2);
      this.#isLent = false;
    }
    const lines = this.#lines;
    lines.clear();
    lines.uncounted.clear();
    lines.depth = span.depth;
    this.#formatAll(span, lines);
    this.#formatted = span;
    return lines;
  }

  keep(lines: FormattedSpan): void {
    this.#isLent ||= lines === this.#lines;
  }

  #formatAll(span: Span, lines: FormattedSpan): void {
    const kernel = this.#book && threadKernel();
    let at = span.start;
    if (kernel) while (at < span.end) at = this.#appendRun(kernel, span, at, lines);
    for (; at < span.end; at = span.after(at)) {
      this.#appendDecoded(span, at, lines);
      lines.endFrame(span, at, lines.length);
    }
  }

  /** Appends the lines of one run of the kernel, and returns where the next run starts. */
  #appendRun(kernel: Kernel, span: Span, from: number, lines: FormattedSpan): number {
    const count = kernel.run(this.#book as PlanBook, span, from);
    const { output, ends } = kernel;
    let at = from;
    let copied = 0;
    let end = 0;
    for (let index = 0; index < count; index++, at = span.after(at)) {
      const isDeclined = ends[index] === end;
      end = ends[index] as number;
      if (isDeclined) {
        if (copied < end) lines.append(output, copied, end);
        copied = end;
        this.#appendDecoded(span, at, lines);
      }
      lines.endFrame(span, at, lines.length + end - copied);
    }
    lines.append(output, copied, end);
    return at;
  }

  /** The reference path, which takes any record. */
  #appendDecoded(span: Span, at: number, lines: FormattedSpan): void {
    const { length } = lines;
    try {
      lines.appendLine(this.#format.line(this.#reader.read(span, at)));
    } catch (cause) {
      lines.length = length;
      lines.uncounted.set(lines.count, { cause });
    }
  }
}
