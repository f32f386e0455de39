import { now } from '../../core/real-time.ts';
import { wait } from './barrier.ts';
import type { SinkLife } from './sink-life.ts';

/** More records than this in one window are a flood, which nobody reads line by line. */
const MAX_WAITS = 200;
const WINDOW = 250;
/** A terminal that was paused costs one wait of this length, and no more until it moves again. */
const TIMEOUT = 2000;

/** Makes a call wait for its line, for sinks whose lines have to keep their place among others. */
export class Pacer {
  lives: readonly SinkLife[] = [];
  #windowStart = -Infinity;
  #calls = 0;

  /** Call it after each record that did not go straight into a ring. */
  keepOrder(): void {
    if (this.lives.length === 0) return;
    if (now() - this.#windowStart > WINDOW) {
      this.#windowStart = now();
      this.#calls = 0;
    }
    if (this.#calls++ < MAX_WAITS)
      wait(this.lives, 'drain', { timeout: TIMEOUT, blocks: true, skipsStuck: true });
  }
}
