import { setTimeout } from '../../core/real-time.ts';
import { outsideRequests } from '../process/background.ts';

/** Work that may lead to a record, and is put off because it is mostly cancelled in time. */
export interface Errand {
  /** Its index among those that wait, or -1. A `Set` would cost several times as much. */
  place: number;
  runErrand(): void;
}

/** One timer serves all of a logger's errands. A flush or an ending runs them early. */
export class Errands {
  readonly #waiting: Errand[] = [];
  readonly #delay: () => number;
  #hasTimer = false;

  /** `delay` says how long an errand may wait now, in milliseconds. At 0 it runs at once. */
  constructor(delay: () => number) {
    this.#delay = delay;
  }

  add(errand: Errand): void {
    errand.place = this.#waiting.push(errand) - 1;
    if (!this.#hasTimer) this.#schedule(this.#delay());
  }

  /** Returns false if it does not wait any more. */
  cancel(errand: Errand): boolean {
    const { place } = errand;
    if (place < 0) return false;
    const last = this.#waiting.pop() as Errand;
    if (last !== errand) this.#waiting[place] = last;
    last.place = place;
    errand.place = -1;
    return true;
  }

  runAll(): void {
    for (const errand of [...this.#waiting]) {
      if (this.cancel(errand)) outsideRequests(() => errand.runErrand());
    }
  }

  #schedule(delay: number): void {
    if (delay === 0) {
      this.runAll();
      return;
    }
    this.#hasTimer = true;
    setTimeout(() => {
      this.#hasTimer = false;
      this.runAll();
    }, delay).unref();
  }
}
