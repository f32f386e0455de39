import { IS_BUN } from '../../core/environment.ts';
import type { Drain } from '../pipeline/drain.ts';

const RECORDS_PER_SWEEP = 4000;
const NEW_OBJECTS_PER_FULL_SWEEP = 5000;
const CLOSED_SINKS_PER_FULL_SWEEP = 100;
/** The rest after a sweep, as a multiple of its length, keeps sweeping to a tenth of the time. */
const REST_PER_PAUSE = 10;
/** So many closed sinks end a rest early, because on a busy machine it can last for seconds. */
const MAX_CLOSED_SINKS = 500;

/**
 * Keeps the worker's heap small. Left alone, Bun lets 32 MB of decoded records pile up. An object
 * with keys never seen before also leaves a hidden class, and a closed sink its buffers, which only
 * a full collection frees.
 */
export class Sweeper {
  readonly #drain: Drain;
  #notBefore = 0;

  constructor(drain: Drain) {
    this.#drain = drain;
  }

  sweepIfDue(now: number): void {
    const { reader, closedSinks } = this.#drain;
    const hasManyClosed = closedSinks >= CLOSED_SINKS_PER_FULL_SWEEP;
    const isResting = now < this.#notBefore && closedSinks < MAX_CLOSED_SINKS;
    if ((reader.recordsRead < RECORDS_PER_SWEEP && !hasManyClosed) || isResting) return;
    const isFull = hasManyClosed || reader.decoder.inlineObjects >= NEW_OBJECTS_PER_FULL_SWEEP;
    reader.recordsRead = 0;
    if (isFull) {
      reader.decoder.inlineObjects = 0;
      this.#drain.closedSinks = 0;
    }
    if (IS_BUN) Bun.gc(isFull);
    this.#notBefore = now + (performance.now() - now) * REST_PER_PAUSE;
  }
}
