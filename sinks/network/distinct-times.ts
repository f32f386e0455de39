import { random } from '../../core/clock.ts';

const NANOSECONDS_PER_MS = 1_000_000;

/**
 * Gives records of one millisecond nanoseconds of their own, in rising order. Loki, also behind an
 * OTLP collector, drops an entry whose time and line it has seen.
 */
export class DistinctTimes {
  #latest = 0;
  #nanoseconds = 0;

  /** The nanoseconds to add to this whole millisecond. */
  within(millisecond: number): number {
    if (millisecond > this.#latest) {
      this.#latest = millisecond;
      // A random start keeps apart the processes that write to one stream.
      this.#nanoseconds = Math.floor((random() * NANOSECONDS_PER_MS) / 2);
    }
    return this.#nanoseconds++ % NANOSECONDS_PER_MS;
  }
}

/** Epoch nanoseconds in decimal. */
export function nanosecondsText(millisecond: number, nanoseconds: number): string {
  return `${millisecond}${String(nanoseconds).padStart(6, '0')}`;
}
