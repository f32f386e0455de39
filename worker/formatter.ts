import { TIME_AT } from '../core/frame.ts';
import type { Format } from '../formats/format.ts';
import { Lines } from '../formats/lines.ts';
import type { RecordReader } from './record-reader.ts';
import type { Span } from './span.ts';

const MAX_KEPT_BYTES: number = 1024 * 1024;

/** Lines, with what is needed to count them once the frames are gone. */
export class FormattedSpan extends Lines {
  readonly sequences: number[] = [];
  /** By index: the error for a record that the format threw on, `undefined` for a drop notice. */
  readonly uncounted = new Map<number, { cause: unknown } | undefined>();
  depth = 0;
}

/** Formats spans. Sinks with the same format share one, and so each span is formatted once. */
export class Formatter {
  readonly #format: Format;
  readonly #reader: RecordReader;
  #lines = new FormattedSpan();
  #formatted: Span | undefined;
  #isLent = false;

  constructor(format: Format, reader: RecordReader) {
    this.#format = format;
    this.#reader = reader;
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
    const format = this.#format;
    const { decoder } = this.#reader;
    const { bytes, view, end, hasNotice } = span;
    decoder.seek(bytes, view, span.start);
    for (let at = span.start; at < end; at = span.after(at)) {
      const { length } = lines;
      decoder.position = at;
      try {
        if (!format.transcribe?.(decoder, lines))
          lines.appendLine(format.line(this.#reader.read(span, at)));
      } catch (cause) {
        lines.length = length;
        lines.uncounted.set(lines.count, { cause });
      }
      if (hasNotice && span.isNoticeAt(at)) lines.uncounted.set(lines.count, undefined);
      lines.sequences[lines.count] = span.sequenceAt(at);
      lines.endRecord(view.getFloat64(at + TIME_AT, true));
    }
  }
}
