import { now, setTimeout } from '../../core/real-time.ts';
import { wait } from './barrier.ts';
import type { Lane } from './lane.ts';
import type { Lanes } from './lanes.ts';
import type { SinkLife } from './sink-life.ts';

/** More records than this in one window are a flood, which nobody reads line by line. */
const MAX_WAITS = 200;
const WINDOW = 250;
/** A terminal that was paused costs one wait of this length, and no more until it moves again. */
const TIMEOUT = 2000;
/** A program that runs for longer than this after its first line gets a worker. */
const SHORT_PROGRAM = 100;

/** Makes a call wait for its line, for sinks whose lines have to keep their place among others. */
export class Pacer {
  lives: readonly SinkLife[] = [];
  #windowStart = -Infinity;
  #calls = 0;
  readonly #lanes: Lanes;
  #isFirst = true;
  /** The lane whose first lines this thread writes, so that the first call waits for no worker. */
  #borrowed: Lane | undefined;

  constructor(lanes: Lanes) {
    this.#lanes = lanes;
  }

  /** Call it after each record that did not go straight into a ring. */
  keepOrder(): void {
    if (this.lives.length === 0) return;
    if (now() - this.#windowStart > WINDOW) {
      this.#windowStart = now();
      this.#calls = 0;
    }
    if (this.#isFirst) this.#borrow();
    if (this.#calls++ < MAX_WAITS || this.#borrowed)
      wait(this.lives, 'drain', { timeout: TIMEOUT, blocks: true, skipsStuck: true });
    if (this.#borrowed && (this.#calls > MAX_WAITS || !this.#borrowed.mayHaveStandIn))
      this.handBack();
  }

  /** Closes the sinks that this thread wrote to. The next record builds them again, in a worker. */
  handBack(): void {
    const lane = this.#borrowed;
    this.#borrowed = undefined;
    if (lane) void this.#lanes.stopWorker(lane);
  }

  #borrow(): void {
    this.#isFirst = false;
    const lane = this.#lanes.sharedBy(this.lives);
    // No call waits for another sink, and closing one that holds records back would lose them.
    if (!lane?.lives.every((life) => this.lives.includes(life) && !life.holdsRecords)) return;
    lane.standInForWorker();
    if (!lane.hasStandIn) return;
    this.#borrowed = lane;
    setTimeout(() => this.handBack(), SHORT_PROGRAM).unref();
  }
}
