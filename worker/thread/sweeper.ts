import type { RecordReader } from '../records/record-reader.ts';

const RECORDS_PER_SWEEP = 4000;
const NEW_OBJECTS_PER_FULL_SWEEP = 5000;
/** So sweeping takes at most a tenth of the worker's time. */
const REST_PER_PAUSE = 10;

/**
 * Keeps the worker's heap small. Left alone, Bun lets 32 MB of decoded records pile up. An object
 * with keys never seen before also leaves a hidden class, which only a full collection frees.
 */
export class Sweeper {
  readonly #reader: RecordReader;
  #notBefore = 0;

  constructor(reader: RecordReader) {
    this.#reader = reader;
  }

  sweepIfDue(now: number): void {
    const reader = this.#reader;
    if (reader.recordsRead < RECORDS_PER_SWEEP || now < this.#notBefore) return;
    const isFull = reader.decoder.inlineObjects >= NEW_OBJECTS_PER_FULL_SWEEP;
    reader.recordsRead = 0;
    if (isFull) reader.decoder.inlineObjects = 0;
    globalThis.Bun?.gc(isFull);
    this.#notBefore = now + (performance.now() - now) * REST_PER_PAUSE;
  }
}
