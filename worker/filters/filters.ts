import { Encoder } from '../../core/codec/encoder.ts';
import * as Frame from '../../core/codec/frame.ts';
import { parseLevel, severityOfCode } from '../../core/levels.ts';
import type { LogRecord } from '../../core/record.ts';
import { type RedactOptions, resolveRedaction } from '../../core/redaction.ts';
import { dottedMatcher } from '../../core/text/dotted-name.ts';
import { Span } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';
import type { SinkOptions } from '../sink/sink-options.ts';
import { Hold } from './hold.ts';
import { Redactor } from './redactor.ts';
import { SecretScreen } from './secret-screen.ts';

export interface StepsHost {
  readonly reader: RecordReader;
  readonly redaction: RedactOptions;
  admit(span: Span, at: number): void;
  /** A held record counts as filtered, so the count goes down when one is released. */
  countFiltered(count: number): void;
  /** Counts and reports a record that could not be read. */
  fail(cause: unknown, depth: number): void;
  /** Runs a function of the user's. If it throws, that is reported and the result is `undefined`. */
  guard<Result>(option: string, depth: number, action: () => Result): Result | undefined;
}

const NO_SUSPECTS: ReadonlySet<number> = new Set();

type NameFilter = (names: readonly string[]) => boolean;

/** What happens to a record on its way into one sink's backlog: select, redact, filter, hold. */
export class Steps {
  readonly #host: StepsHost;
  #lowestSeverity = 0;
  #category: NameFilter | undefined;
  #tags: NameFilter | undefined;
  #redactor: Redactor | undefined;
  #screen: SecretScreen | undefined;
  #filter: SinkOptions['filter'];
  #hold: Hold | undefined;

  constructor(host: StepsHost) {
    this.#host = host;
    this.#redact({});
  }

  /** Changes only the options that are named, so that what is held stays held. */
  configure(changes: SinkOptions): void {
    if ('level' in changes) this.#lowestSeverity = parseLevel(changes.level ?? 'trace');
    if ('category' in changes) this.#category = nameFilter(changes.category);
    if ('tags' in changes) this.#tags = nameFilter(changes.tags);
    if ('filter' in changes) this.#filter = changes.filter;
    if ('redact' in changes) this.#redact(resolveRedaction(changes.redact));
    if ('hold' in changes) {
      const { hold } = changes;
      this.#hold = hold ? new Hold(hold === true ? {} : hold) : undefined;
    }
  }

  /** Where each frame that may hold a secret starts. */
  suspectsIn(span: Span): ReadonlySet<number> {
    return this.#screen?.suspectsIn(span) ?? NO_SUSPECTS;
  }

  /** Whether every frame goes on to the sink, and all but the suspects as they are. */
  passesAll(span: Span): boolean {
    return (
      severityOfCode(span.lowestLevel) >= this.#lowestSeverity &&
      !(this.#category || this.#tags || this.#filter || this.#hold)
    );
  }

  run(span: Span, at: number, isSuspect: boolean): void {
    const host = this.#host;
    if (!this.#isSelected(span, at)) {
      host.countFiltered(1);
    } else if (isSuspect || this.#filter || this.#hold) {
      this.#inspect(span, at, isSuspect ? this.#redactor : undefined);
    } else {
      host.admit(span, at);
    }
  }

  #redact(options: RedactOptions): void {
    const { redaction, reader } = this.#host;
    this.#redactor = Redactor.from(redaction, options);
    this.#screen = this.#redactor && new SecretScreen(this.#redactor, reader.shapes);
  }

  #inspect(span: Span, at: number, redactor: Redactor | undefined): void {
    const host = this.#host;
    let record: LogRecord;
    let rewritten: Span | undefined;
    try {
      record = redactor?.read(host.reader, span, at) ?? host.reader.read(span, at);
      if (redactor?.hasChanged) rewritten = rewrite(record, span, at);
    } catch (cause) {
      host.fail(cause, span.bytes[at + Frame.DEPTH_AT] as number);
      return;
    }
    this.#decide(record, rewritten ?? span, rewritten ? 0 : at);
  }

  #isSelected(span: Span, at: number): boolean {
    if (severityOfCode(span.bytes[at + Frame.LEVEL_AT] as number) < this.#lowestSeverity) {
      return false;
    }
    if (!this.#category && !this.#tags) return true;
    const { category, tags = [] } = this.#host.reader.readLabels(span, at) ?? {};
    return (
      (this.#category?.(category === undefined ? [] : [category]) ?? true) &&
      (this.#tags?.(tags) ?? true)
    );
  }

  #decide(record: LogRecord, span: Span, at: number): void {
    const host = this.#host;
    const filter = this.#filter;
    const hold = this.#hold;
    const depth = span.bytes[at + Frame.DEPTH_AT] as number;
    const isRejected = filter && host.guard('filter', depth, () => !filter(record));
    const outcome =
      !isRejected &&
      hold &&
      host.guard('hold', depth, () => hold.offer(record, span, at) ?? 'held');
    if (isRejected || outcome === 'held') {
      host.countFiltered(1);
      return;
    }
    for (const frame of outcome || []) {
      host.countFiltered(-1);
      host.admit(frame, 0);
    }
    host.admit(span, at);
  }
}

function nameFilter(option: string | readonly string[] | undefined): NameFilter | undefined {
  if (option === undefined) return undefined;
  const patterns = [option].flat();
  const wanted = patterns.filter((pattern) => !pattern.startsWith('!')).map(dottedMatcher);
  const unwanted = patterns
    .filter((pattern) => pattern.startsWith('!'))
    .map((pattern) => dottedMatcher(pattern.slice(1)));
  return (names) =>
    (wanted.length === 0 || wanted.some((matches) => names.some(matches))) &&
    !unwanted.some((matches) => names.some(matches));
}

const encoder = new Encoder();

/** A finished record as a frame, so that backlogs hold nothing else. */
export function frameOf(kind: number, levelCode: number, record: LogRecord): Span {
  const { level: _, timestamp, body, ...labels } = record;
  encoder.beginInScratch();
  encoder.writeHeader(kind, levelCode, timestamp);
  encoder.writeValue(labels, 0, undefined);
  encoder.writeValue(body, 0, undefined);
  encoder.endFrame(Frame.HAS_LABELS | Frame.HAS_BODY | Frame.NEEDS_RENDERING);
  return Span.copyOf(encoder.bytes);
}

function rewrite(record: LogRecord, span: Span, at: number): Span {
  const frame = frameOf(Frame.RECORD, span.bytes[at + Frame.LEVEL_AT] as number, record);
  frame.bytes[Frame.DEPTH_AT] = span.bytes[at + Frame.DEPTH_AT] as number;
  frame.view.setInt32(Frame.SEQUENCE_AT, span.sequenceAt(at), true);
  return frame;
}
