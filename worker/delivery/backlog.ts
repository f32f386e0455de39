import { NOTICE } from '../../core/codec/frame.ts';
import { countRecords } from '../../core/errors.ts';
import { now } from '../../core/real-time.ts';
import { DROPPED, FAILED, WRITTEN } from '../../core/ring/counters.ts';
import type { DrainSettings } from '../protocol.ts';
import { frameOf } from '../records/frame-of.ts';
import type { Frames } from '../records/frames.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import type { SinkOptions } from '../sink/sink-options.ts';
import { FrameQueue } from './frame-queue.ts';

const MIB: number = 1024 * 1024;
const STALL_TIMEOUT = 1000;
/** Importing a sink's module may take a while, and that is no reason to drop. */
const OPEN_TIMEOUT = 10_000;

/**
 * The records that wait for one sink, and what happens when there are too many: either the drain
 * waits for the sink, or records are dropped and the sink gets a notice in their place.
 */
export class Backlog {
  readonly queue: FrameQueue = new FrameQueue();
  readonly #sink: GuardedSink;
  readonly #options: SinkOptions;
  readonly #settings: DrainSettings;
  #isDropping = false;
  /** Records that the sink has not been told about. */
  #missed = 0;
  #hasDropped = false;
  #hasMoved = true;
  #movedAt = 0;

  constructor(sink: GuardedSink, options: SinkOptions, settings: DrainSettings) {
    this.#sink = sink;
    this.#options = options;
    this.#settings = settings;
  }

  /** Bytes that still fit. */
  get room(): number {
    const { count, bytes } = this.queue;
    return count >= this.#settings.maxBacklogRecords ? 0 : this.#maxBytes - bytes;
  }

  get isClear(): boolean {
    return this.queue.count === 0 && this.#missed === 0;
  }

  /** The clock is read only here, so that noting progress costs nothing for each record. */
  get isStalled(): boolean {
    const time = now();
    if (this.#hasMoved) this.#movedAt = time;
    this.#hasMoved = false;
    const timeout = this.#options.stallTimeout ?? STALL_TIMEOUT;
    return time - this.#movedAt > (this.#sink.isOpening ? OPEN_TIMEOUT : timeout);
  }

  /** Blocking the calling thread would also block the promise that it waits for. */
  get canBeWaitedFor(): boolean {
    return (this.#settings.isInWorker || !this.#sink.isBusy) && !this.isStalled;
  }

  /** Whether the drain stops for this sink now, so that nothing is to be dropped. */
  get isWaitedFor(): boolean {
    const byDefault = this.#sink.lineWriter || this.#sink.isOpening ? 'wait' : 'drop';
    return (this.#options.overflow ?? byDefault) === 'wait' && this.canBeWaitedFor;
  }

  /** Takes the frames in one copy, if all of them fit. */
  admitAll(frames: Frames): void {
    const { queue } = this;
    const { size, count, start, end } = frames;
    const fits = size <= this.room && queue.count + count <= this.#settings.maxBacklogRecords;
    if (fits && this.#missed === 0 && count > 0) queue.append(frames.bytes, start, end, count);
    else for (let at = start; at < end; at = frames.after(at)) this.admit(frames, at);
  }

  admit(frames: Frames, at: number): void {
    this.#isDropping = this.#mustDrop();
    if (this.#isDropping) {
      this.#sink.counters.add(DROPPED, 1);
      this.#missed++;
      this.#hasDropped = true;
      return;
    }
    this.leaveNotice(frames.sequenceAt(at) - 1);
    this.queue.append(frames.bytes, at, frames.after(at), 1);
  }

  /** Counts records that have left for good, and marks all up to `sequence` as done. */
  settle(written: number, failed: number, sequence?: number): void {
    const { counters } = this.#sink;
    counters.add(WRITTEN, written);
    counters.add(FAILED, failed);
    if (sequence !== undefined) counters.finishThrough(sequence);
    this.#hasMoved = true;
  }

  /** Shows that the destination is alive, even if no record is complete yet. */
  noteProgress(): void {
    this.#hasMoved = true;
  }

  /** Records were dropped before they got this far. */
  noteGap(count: number): void {
    this.#missed += count;
  }

  /** Tells the sink what it missed, if anything. The gap ends after `sequence`. */
  leaveNotice(sequence: number): void {
    if (this.#missed === 0) return;
    const body = {
      message: `ringlog dropped ${countRecords(this.#missed)}`,
      dropped: this.#missed,
    };
    this.queue.appendNotice(
      frameOf(NOTICE, { level: 'WARN', timestamp: Date.now(), body }, sequence),
    );
    this.#missed = 0;
  }

  /** Whether it has dropped records since this was last called. */
  takeHasDropped(): boolean {
    const hasDropped = this.#hasDropped;
    this.#hasDropped = false;
    return hasDropped;
  }

  get #maxBytes(): number {
    return this.#options.maxBacklogBytes ?? (this.#sink.lineWriter ? 8 : 32) * MIB;
  }

  /** Once it drops, it goes on until half is free: one long gap is better than many short ones. */
  #mustDrop(): boolean {
    const { bytes, count } = this.queue;
    const share = this.#isDropping ? 0.5 : 1;
    const isFull =
      bytes >= this.#maxBytes * share || count >= this.#settings.maxBacklogRecords * share;
    return isFull && !this.isWaitedFor;
  }
}
