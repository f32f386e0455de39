import type { DrainSettings } from '../protocol.ts';

const SHORTEST = 1;
const LONGEST = 8;
/** Beyond this, a longer nap saves little more, and the ring should stay nearly empty. */
const AMPLE_BYTES: number = 256 * 1024;

/**
 * How long the worker lets records gather, in milliseconds. Waking costs as much as formatting a
 * hundred records, so naps grow while records trickle in without a pause.
 */
export class NapLength {
  readonly #ample: number;
  readonly #chosen: number | undefined;
  #length = SHORTEST;

  constructor(
    ringCapacity: number,
    { batchTimeout, maxBacklogRecords }: Pick<DrainSettings, 'batchTimeout' | 'maxBacklogRecords'>,
  ) {
    this.#chosen = batchTimeout;
    // A program that limits how many records may wait would run into that limit.
    this.#ample = maxBacklogRecords === Infinity ? Math.min(AMPLE_BYTES, ringCapacity / 16) : 0;
  }

  /** `gathered` is how many bytes came since the last nap began. */
  after(gathered: number): number {
    if (this.#chosen !== undefined) return Math.max(this.#chosen, 0.1);
    const factor = gathered === 0 ? 0 : Math.min(this.#ample / gathered, 2);
    this.#length = Math.min(Math.max(this.#length * factor, SHORTEST), LONGEST);
    return this.#length;
  }
}
