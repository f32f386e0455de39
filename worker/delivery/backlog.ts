import * as Frame from '../../core/codec/frame.ts';
import { countRecords } from '../../core/errors.ts';
import { LEVELS } from '../../core/levels.ts';
import { DROPPED, FILTERED } from '../../core/ring/counters.ts';
import { frameOf } from '../filters/filters.ts';
import type { Span } from '../records/frames.ts';
import type { Tally } from '../tally.ts';
import { Backlog } from './frame-queue.ts';

export interface IntakeLimits {
  maxBytes: number;
  maxRecords: number;
  /** Whether the drain stops for this sink now, so that nothing that still comes is to be dropped. */
  isWaitedFor(): boolean;
}

/** The gate of a backlog: admits what fits, counts what does not, and leaves a notice in the gap. */
export class Intake {
  readonly backlog: Backlog = new Backlog();
  readonly #tally: Tally;
  readonly #limits: IntakeLimits;
  #isDropping = false;
  /** Records that the sink has not been told about. */
  #missed = 0;
  #hasDropped = false;

  constructor(tally: Tally, limits: IntakeLimits) {
    this.#tally = tally;
    this.#limits = limits;
  }

  /** Bytes that still fit. */
  get room(): number {
    const { maxBytes, maxRecords } = this.#limits;
    return this.backlog.count >= maxRecords ? 0 : maxBytes - this.backlog.bytes;
  }

  get isClear(): boolean {
    return this.backlog.count === 0 && this.#missed === 0;
  }

  /** Takes a span in one copy, if all of it fits. */
  admitAll(span: Span): void {
    const { backlog } = this;
    const fits = span.size <= this.room && backlog.count + span.count <= this.#limits.maxRecords;
    if (fits && this.#missed === 0 && span.count > 0) {
      backlog.append(span.bytes, span.start, span.end, span.count);
    } else {
      for (let at = span.start; at < span.end; at = span.after(at)) this.admit(span, at);
    }
  }

  admit(span: Span, at: number): void {
    this.#isDropping = this.#mustDrop();
    if (this.#isDropping) {
      this.#tally.counters.add(DROPPED, 1);
      this.#missed++;
      this.#hasDropped = true;
      return;
    }
    this.leaveNotice(span.sequenceAt(at) - 1);
    this.backlog.append(span.bytes, at, span.after(at), 1);
  }

  countFiltered(count: number): void {
    this.#tally.counters.add(FILTERED, count);
  }

  /** Records were dropped before they got this far. */
  noteGap(count: number): void {
    this.#missed += count;
  }

  /** Tells the sink what it missed, if anything. The gap ends after `sequence`. */
  leaveNotice(sequence: number): void {
    if (this.#missed === 0) return;
    const notice = frameOf(Frame.NOTICE, LEVELS.indexOf('WARN'), {
      level: 'WARN',
      timestamp: Date.now(),
      body: { message: `ringlog dropped ${countRecords(this.#missed)}`, dropped: this.#missed },
    });
    notice.view.setInt32(Frame.SEQUENCE_AT, sequence, true);
    this.backlog.appendNotice(notice);
    this.#missed = 0;
  }

  /** Whether it has dropped records since this was last called. */
  takeHasDropped(): boolean {
    const hasDropped = this.#hasDropped;
    this.#hasDropped = false;
    return hasDropped;
  }

  /** Once it drops, it goes on until half is free: one long gap is better than many short ones. */
  #mustDrop(): boolean {
    const { maxBytes, maxRecords } = this.#limits;
    const share = this.#isDropping ? 0.5 : 1;
    const isFull =
      this.backlog.bytes >= maxBytes * share || this.backlog.count >= maxRecords * share;
    return isFull && !this.#limits.isWaitedFor();
  }
}
