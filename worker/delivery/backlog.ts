import { countRecords } from '../../core/errors.ts';
import * as Counter from '../../core/ring/counters.ts';
import { Stall } from '../../core/stall.ts';
import { isOutage, isRefusal } from '../../sinks/delivery-error.ts';
import type { Frames } from '../records/frames.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import type { Place, Store } from './store.ts';

const MIB: number = 1024 * 1024;
const STALL_TIMEOUT = 1000;
/** Importing a sink's module may take a while, and that is no reason to drop. */
const OPEN_TIMEOUT = 10_000;
/** A backlog that has begun to drop goes on until half of it, or this much, is free. */
const ENOUGH_ROOM: number = 16 * MIB;

/**
 * The rules for the records that wait for one sink. When there are too many, either the drain waits
 * for the sink, or records are dropped and the sink gets a notice in their place.
 */
export class Backlog {
  readonly store: Store;
  readonly #sink: GuardedSink;
  readonly #noticeOf: (missed: number) => Frames | undefined;
  readonly #stall = new Stall();
  /** Each is due once the store has given out `after` records. */
  readonly #notices: { after: number; frame: Frames }[] = [];
  #isDropping = false;
  /** Records that the sink has not been told about. */
  #missed = 0;
  #hasDropped = false;

  constructor(sink: GuardedSink, store: Store, noticeOf: (missed: number) => Frames | undefined) {
    this.store = store;
    this.#sink = sink;
    this.#noticeOf = noticeOf;
  }

  /** Bytes that still fit. */
  get room(): number {
    return this.#roomWithin(1);
  }

  get isEmpty(): boolean {
    return this.store.count === 0 && this.#notices.length === 0;
  }

  /** Whether frames may pass it by, without leaving an order or a disk out. */
  get canBeSkipped(): boolean {
    return this.isEmpty && this.#missed === 0 && !this.store.spool;
  }

  get isStalled(): boolean {
    const { isOpening, counters, options } = this.#sink;
    const timeout = isOpening ? OPEN_TIMEOUT : (options.stallTimeout ?? STALL_TIMEOUT);
    return this.#stall.lengthAt(counters.get(Counter.PROGRESS)) > timeout;
  }

  /** Whether the drain stops for this sink now, so that nothing is to be dropped. */
  get isWaitedFor(): boolean {
    const { lineWriter, isOpening, isBusy, options, settings } = this.#sink;
    const overflow = options.overflow ?? (lineWriter || isOpening ? 'wait' : 'drop');
    // Blocking the calling thread would also block the promise that it waits for.
    return overflow === 'wait' && (settings.isInWorker || !isBusy) && !this.isStalled;
  }

  /** Whether a full journal makes calls wait rather than give up this sink's records. */
  get isProtected(): boolean {
    const { isBusy, outage, options } = this.#sink;
    const takesThemAtOnce = options.overflow === undefined && !isBusy && !outage.isOn;
    return this.isWaitedFor || (takesThemAtOnce && !this.isStalled);
  }

  /** Takes the frames in one copy, if all of them fit. */
  admitAll(frames: Frames): void {
    const { maxBacklogRecords } = this.#sink.settings;
    const { size, count, start, end } = frames;
    const fits = size <= this.room && this.store.memory.count + count <= maxBacklogRecords;
    if (fits && this.#missed === 0 && count > 0) this.store.add(frames, start, end, count);
    else for (let at = start; at < end; at = frames.after(at)) this.admit(frames, at);
  }

  admit(frames: Frames, at: number): void {
    // One long gap is better than many short ones.
    this.#isDropping = this.#roomWithin(this.#isDropping ? 0.5 : 1) <= 0 && !this.isWaitedFor;
    if (this.#isDropping) {
      this.#sink.counters.add(Counter.DROPPED, 1);
      this.#missed++;
      this.#hasDropped = true;
      return;
    }
    this.leaveNotice();
    this.store.add(frames, at, frames.after(at), 1);
  }

  /** How many records can be taken before `until`, a value of `store.added`, and before a notice. */
  countBefore(until: number): number {
    return Math.max(0, Math.min(until, this.#notices[0]?.after ?? Infinity) - this.store.taken);
  }

  get isAtNotice(): boolean {
    return (this.#notices[0]?.after ?? Infinity) <= this.store.taken;
  }

  /** Whether a request of this size need not wait for more, or cannot get more. */
  fills(maxRecords: number, maxBytes: number): boolean {
    const { count, bytes } = this.store;
    return count >= maxRecords || bytes >= maxBytes || this.#notices.length > 0 || this.room <= 0;
  }

  /** A notice, or else records. They are valid until the next call. */
  take(until: number, maxCount: number): Frames | undefined {
    const notice = this.isAtNotice ? this.#notices.shift() : undefined;
    if (notice) return this.store.passThrough(notice.frame);
    return this.store.take(Math.min(maxCount, this.countBefore(until)));
  }

  /** Counts records that have left for good. All frames up to `through` are then finished. */
  settle(written: number, failed: number, through?: Place): void {
    const { counters } = this.#sink;
    counters.add(Counter.WRITTEN, written);
    counters.add(Counter.FAILED, failed);
    if (!through) return;
    this.store.finish(through);
    this.noteProgress();
  }

  /** The destination is alive, even if no record is complete yet. */
  noteProgress(): void {
    this.#sink.counters.add(Counter.PROGRESS, 1);
    this.#sink.outage.end();
  }

  /** Whether the records that the sink has just failed to write stay for another try. */
  keepsAfter(cause: unknown, count: number, depth: number): boolean {
    const sink = this.#sink;
    const isKept = this.store.isNextSpooled
      ? !isRefusal(cause)
      : !!sink.sender?.outlastsOutages && isOutage(cause) && this.room > 0;
    if (isKept)
      sink.rest(`failed to write ${countRecords(count)}, and will try again`, cause, depth);
    return isKept;
  }

  /** Records were dropped before they got this far. */
  noteGap(count: number): void {
    this.#missed += count;
  }

  /** Tells the sink what it missed, if anything. */
  leaveNotice(): void {
    if (this.#missed === 0) return;
    const frame = this.#noticeOf(this.#missed);
    if (frame) this.#notices.push({ after: this.store.added, frame });
    this.#missed = 0;
  }

  /** Tells the logger, if records were dropped since the last call. */
  reportDrops(): void {
    if (this.#hasDropped) this.#sink.reply({ kind: 'dropped', sinkId: this.#sink.id });
    this.#hasDropped = false;
  }

  /** Bytes that fit until it holds this share of its limits. */
  #roomWithin(share: number): number {
    const { memory, spool } = this.store;
    const { options, settings, lineWriter } = this.#sink;
    const within = (limit: number): number =>
      share === 1 ? limit : Math.max(limit * share, limit - ENOUGH_ROOM);
    const maxBytes = options.maxBacklogBytes ?? (lineWriter ? 8 : 32) * MIB;
    if (memory.count >= settings.maxBacklogRecords * share) return 0;
    // Records pass through memory in any case, and stay there only if they cannot be spooled.
    const room = spool?.isWorking ? within(spool.maxBytes) - spool.queue.bytes : within(maxBytes);
    return room - memory.bytes;
  }
}
