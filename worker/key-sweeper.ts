import type { Decoder } from '../core/decoder.ts';

const OBJECTS_PER_SWEEP = 10_000;
/** So sweeping takes at most a twentieth of the worker's time. */
const REST_PER_PAUSE = 20;

/**
 * An object with keys never seen before leaves a hidden class behind. Only a full collection frees
 * that, and Bun, which does not count its memory, lets many tens of megabytes pile up first.
 */
export class KeySweeper {
  readonly #decoder: Decoder;
  #notBefore = 0;

  constructor(decoder: Decoder) {
    this.#decoder = decoder;
  }

  sweepIfDue(now: number): void {
    if (this.#decoder.inlineObjects < OBJECTS_PER_SWEEP || now < this.#notBefore) return;
    this.#decoder.inlineObjects = 0;
    globalThis.Bun?.gc(true);
    this.#notBefore = now + (performance.now() - now) * REST_PER_PAUSE;
  }
}
