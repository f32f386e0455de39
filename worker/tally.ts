import { isAfter } from '../core/codec/frame.ts';
import * as Counter from '../core/ring/counters.ts';
import type { Outcome } from './delivery/delivery.ts';

/** The drain's side of a sink's counters, and when its destination last moved. */
export class Tally {
  readonly counters: Counter.SinkCounters;
  #hasMoved = true;
  #movedAt = 0;

  constructor(memory: Float64Array) {
    this.counters = new Counter.SinkCounters(memory);
  }

  get doneThrough(): number {
    return this.counters.get(Counter.DONE_THROUGH);
  }

  /** The clock is read only here, so that noting progress costs nothing for each record. */
  get stillFor(): number {
    const now = performance.now();
    if (this.#hasMoved) this.#movedAt = now;
    this.#hasMoved = false;
    return now - this.#movedAt;
  }

  noteProgress(): void {
    this.#hasMoved = true;
  }

  settle({ written, failed, filtered }: Outcome, sequence: number | undefined): void {
    const { counters } = this;
    if (written) counters.add(Counter.WRITTEN, written);
    if (failed) counters.add(Counter.FAILED, failed);
    if (filtered) counters.add(Counter.FILTERED, filtered);
    // A record that was held is older than those that passed it.
    if (sequence !== undefined && isAfter(sequence, this.doneThrough)) {
      counters.set(Counter.DONE_THROUGH, sequence);
    }
    this.#hasMoved = true;
  }
}
