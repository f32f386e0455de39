import { epochNow } from '../../core/clock.ts';
import * as Frame from '../../core/codec/frame.ts';
import { countRecords } from '../../core/errors.ts';
import { ALL, parseLevel, SEVERITY, severityOfCode } from '../../core/levels.ts';
import type { LogRecord } from '../../core/record.ts';
import { DONE_THROUGH, FILTERED } from '../../core/ring/counters.ts';
import { dottedMatcher } from '../../core/text/dotted-name.ts';
import type { Hold } from '../../features/hold/index.ts';
import { loadHold, loadRedaction } from '../../features/load.ts';
import type { RedactOptions } from '../../features/redaction/options.ts';
import type { Redactor } from '../../features/redaction/redactor.ts';
import type { SecretScreen } from '../../features/redaction/secret-screen.ts';
import type { SinkOptions } from '../../sinks/options.ts';
import type { Backlog } from '../delivery/backlog.ts';
import { frameOf } from '../records/frame-of.ts';
import type { Frames } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';

const LEVEL_STEP: number = SEVERITY.DEBUG - SEVERITY.TRACE;
const NO_SUSPECTS: ReadonlySet<number> = new Set();

type NameFilter = (names: readonly string[]) => boolean;

/** What happens to a record on its way into one sink's backlog: select, redact, filter, hold. */
export class Filters {
  /** Frames up to here were taken already, by this worker or by one that died. */
  seenThrough: number;
  readonly #address: number;
  readonly #sink: GuardedSink;
  readonly #backlog: Backlog;
  readonly #reader: RecordReader;
  #lowestSeverity: number = ALL;
  #category: NameFilter | undefined;
  #tags: NameFilter | undefined;
  #redactor: Redactor | undefined;
  #screen: SecretScreen | undefined;
  #hold: Hold | undefined;

  constructor(sink: GuardedSink, backlog: Backlog, reader: RecordReader) {
    this.seenThrough = sink.counters.get(DONE_THROUGH);
    this.#address = Frame.addressOf(sink.name);
    this.#sink = sink;
    this.#backlog = backlog;
    this.#reader = reader;
    this.#redact(false);
  }

  /** Changes only the options that are named, so that what is held stays held. */
  configure(changes: SinkOptions): void {
    const { levels } = this.#sink.settings;
    if ('level' in changes)
      this.#lowestSeverity = changes.level === undefined ? ALL : parseLevel(changes.level, levels);
    if ('category' in changes) this.#category = nameFilter(changes.category);
    if ('tags' in changes) this.#tags = nameFilter(changes.tags);
    if ('redact' in changes) this.#redact(changes.redact);
    if ('hold' in changes) {
      const { hold } = changes;
      this.#hold = hold ? new (loadHold().Hold)(hold === true ? {} : hold, levels) : undefined;
    }
  }

  /** Whether the sink takes this one frame as it is, or else is not meant to. `undefined` needs `accept`. */
  takesAsIs(frame: Frames): boolean | undefined {
    if (!Frame.isAddressedTo(frame.view, frame.start, this.#address)) return false;
    const needsLook = this.#sink.options.filter || this.#hold || this.#screen;
    return !needsLook && this.#selectsAll(frame) ? true : undefined;
  }

  /** Returns true if all the frames pass as they are. The caller then has to pass them on. */
  accept(frames: Frames): boolean {
    const { seenThrough } = this;
    this.seenThrough = frames.lastSequence;
    // A suspect is a frame that may hold a secret.
    const suspects = this.#screen?.suspectsIn(frames) ?? NO_SUSPECTS;
    const isNew = (at: number): boolean => Frame.isAfter(frames.sequenceAt(at), seenThrough);
    const isOurs = (at: number): boolean =>
      isNew(at) && Frame.isAddressedTo(frames.view, at, this.#address);
    const needsRecords = !!(this.#sink.options.filter || this.#hold);
    const selectsAll = this.#selectsAll(frames);
    const areAllOurs = !frames.isTargeted && isNew(frames.start);
    const allPass = areAllOurs && selectsAll && !needsRecords && suspects.size === 0;
    // Frames that pass as they are go on in runs, with one copy for each run.
    let from = frames.start;
    const endRun = (at: number): void => {
      if (from < at) this.#backlog.admitAll(frames.slice(from, at));
      if (at < frames.end) from = frames.after(at);
    };
    for (let at = allPass ? frames.end : from; at < frames.end; at = frames.after(at)) {
      if (!isOurs(at)) {
        endRun(at);
      } else if (!selectsAll && !this.#isSelected(frames, at)) {
        endRun(at);
        this.#sink.counters.add(FILTERED, 1);
      } else if (needsRecords || suspects.has(at)) {
        endRun(at);
        this.#inspect(frames, at, suspects.has(at) ? this.#redactor : undefined);
      }
    }
    if (from === frames.start) return true;
    endRun(frames.end);
    return false;
  }

  /** Tells the sink how many records it missed. An explicit sink takes nothing but its own calls. */
  noticeOf(dropped: number): Frames | undefined {
    const { options, settings } = this.#sink;
    if (options.explicit) return undefined;
    const { context, tags } = settings.identity ?? {};
    const own = { message: `ringlog dropped ${countRecords(dropped)}`, dropped };
    const record: LogRecord = {
      level: 'WARN',
      timestamp: epochNow(),
      body: { ...own, ...context, ...own },
    };
    const frame = frameOf(Frame.NOTICE, tags ? { ...record, tags } : record, 0);
    return this.#redactor
      ? frameOf(Frame.NOTICE, this.#redactor.read(this.#reader, frame, 0), 0)
      : frame;
  }

  #selectsAll(frames: Frames): boolean {
    return this.#isCodeHighEnough(frames.lowestLevel) && !(this.#category || this.#tags);
  }

  /** An own level is at least as severe as its code says, unless it lies below TRACE. */
  #isCodeHighEnough(code: number): boolean {
    const severity = severityOfCode(code);
    return (severity === SEVERITY.TRACE ? ALL : severity) >= this.#lowestSeverity;
  }

  #redact(option: boolean | RedactOptions | undefined): void {
    const ofLogger = this.#sink.settings.redaction;
    this.#redactor = this.#screen = undefined;
    if (!ofLogger && !option) return;
    const { Redactor, resolveRedaction, SecretScreen } = loadRedaction();
    this.#redactor = Redactor.from(ofLogger ?? {}, option ? resolveRedaction(option) : {});
    this.#screen = this.#redactor && new SecretScreen(this.#redactor, this.#reader.shapes);
  }

  #inspect(frames: Frames, at: number, redactor: Redactor | undefined): void {
    let record: LogRecord;
    let rewritten: Frames | undefined;
    try {
      record = redactor?.read(this.#reader, frames, at) ?? this.#reader.read(frames, at);
      if (redactor?.hasChanged) rewritten = rewrite(record, frames, at);
    } catch (cause) {
      this.#backlog.settle(0, 1);
      this.#sink.report('SINK_FAILED', 'failed to read a record', cause, frames.depth);
      return;
    }
    this.#decide(record, rewritten ?? frames, rewritten ? 0 : at);
  }

  #isSelected(frames: Frames, at: number): boolean {
    const code = frames.bytes[at + Frame.LEVEL_AT] as number;
    const byLabels = this.#category || this.#tags;
    if (!byLabels && this.#isCodeHighEnough(code)) return true;
    // Reading labels is slow, and the code of an own level below FATAL is less than a step too low.
    const severity = severityOfCode(code);
    if (severity < SEVERITY.FATAL && severity + LEVEL_STEP <= this.#lowestSeverity) return false;
    const labels = this.#reader.readLabels(frames, at);
    const { category, tags = [], levelNumber = severity } = labels ?? {};
    return (
      levelNumber >= this.#lowestSeverity &&
      (this.#category?.(category === undefined ? [] : [category]) ?? true) &&
      (this.#tags?.(tags) ?? true)
    );
  }

  #decide(record: LogRecord, frames: Frames, at: number): void {
    const { filter } = this.#sink.options;
    const hold = this.#hold;
    const depth = frames.bytes[at + Frame.DEPTH_AT] as number;
    const isRejected = filter && this.#guard('filter', depth, () => !filter(record));
    const outcome =
      !isRejected &&
      hold &&
      this.#guard('hold', depth, () => hold.offer(record, frames, at) ?? 'held');
    if (isRejected || outcome === 'held') {
      this.#sink.counters.add(FILTERED, 1);
      return;
    }
    for (const frame of outcome || []) {
      // It has counted as filtered while it was held.
      this.#sink.counters.add(FILTERED, -1);
      this.#backlog.admit(frame, 0);
    }
    this.#backlog.admit(frames, at);
  }

  /** Runs a function of the user's. If it throws, that is reported and the result is `undefined`. */
  #guard<Result>(option: string, depth: number, action: () => Result): Result | undefined {
    try {
      return this.#sink.enter(depth, action);
    } catch (cause) {
      this.#sink.report('CALLBACK_FAILED', `has a ${option} that threw`, cause, depth, true);
      return undefined;
    }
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

function rewrite(record: LogRecord, frames: Frames, at: number): Frames {
  const frame = frameOf(Frame.RECORD, record, frames.sequenceAt(at));
  frame.bytes[Frame.DEPTH_AT] = frames.bytes[at + Frame.DEPTH_AT] as number;
  return frame;
}
