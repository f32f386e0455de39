import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { clearTimeout, setTimeout } from '../../core/real-time.ts';
import type { Journal } from '../../features/journal/journal.ts';
import type { SinkNeeds } from '../../sinks/contract.ts';
import type { Settings } from '../options.ts';
import { hooks } from '../process/hooks.ts';
import type { Reporter } from '../process/reporter.ts';
import { blockFor, waitFor } from './barrier.ts';
import type { ConsumerKind } from './consumer.ts';
import { Lane } from './lane.ts';
import type { SinkLife } from './sink-life.ts';

/** A worker that is stuck in native code does not end when it is told to. */
const TERMINATE_TIMEOUT = 1000;

/**
 * A logger's lanes: one to its worker, and one for the sinks on the calling thread. It closes their
 * sinks within `exitTimeout`, and gives up on those that are not done by then.
 */
export class Lanes {
  /** Also a lane whose worker is being stopped. */
  #all: readonly Lane[] = [];
  readonly #settings: Settings;
  readonly #shapes: Uint8Array;
  readonly #reporter: Reporter;
  readonly #journal: Journal | undefined;
  #worker: Lane | undefined;
  #local: Lane | undefined;

  constructor(
    settings: Settings,
    shapes: Uint8Array,
    reporter: Reporter,
    journal: Journal | undefined,
  ) {
    this.#settings = settings;
    this.#shapes = shapes;
    this.#reporter = reporter;
    this.#journal = journal;
  }

  get lives(): SinkLife[] {
    return this.#all.flatMap(({ lives }) => lives);
  }

  /** Changes with each record that goes into a ring. */
  get published(): number {
    return this.#all.reduce((sum, { ring }) => sum + ring.sequence, 0);
  }

  /** Copies a frame into each lane that has one of these sinks, or without addresses into all. */
  deliver(frame: Bytes, size: number, addresses: readonly number[] | undefined): void {
    for (const lane of this.#all) lane.deliver(frame, size, addresses);
  }

  notify(level: number): void {
    for (const lane of this.#all) lane.notify(level);
  }

  watchForIdle(): void {
    for (const lane of this.#all) lane.watchForIdle(true);
  }

  /** The lane that all of these sinks are on, if there is one. */
  sharedBy(lives: readonly (SinkLife | undefined)[]): Lane | undefined {
    const lane = this.#all.find((each) => each === lives[0]?.lane);
    return lives.every((each) => each?.lane === lane) ? lane : undefined;
  }

  /** Starts the lane on first use. */
  to(thread: 'worker' | 'caller', { maxStandInBytes }: SinkNeeds): Lane {
    if (thread === 'worker') {
      // A stand-in serves only the end of the program, and only the sinks that allow it.
      if (this.#worker?.hasStandIn && !(hooks.isExiting && maxStandInBytes))
        this.#worker = undefined;
      this.#worker ??= this.#start('worker');
      return this.#worker;
    }
    this.#local ??= this.#start(this.#settings.mode === 'inline' ? 'inline' : 'deferred');
    return this.#local;
  }

  /** For `close()`, which drains first. A sink gets time for as long as it makes progress. */
  async finish(kind: 'drain' | 'close'): Promise<void> {
    this.#worker?.standInForWorker();
    const onStuck = (life: SinkLife): void => this.abandon(life);
    await waitFor(this.lives, kind, { timeout: this.#timeout, holdsProcess: true, onStuck });
  }

  /** For the end of the process. It blocks, until the time-out has passed since `since`. */
  finishNow(kind: 'flush' | 'close', since?: number): void {
    this.#worker?.standInForWorker();
    // First, because what the sinks on this thread log is still to reach the others.
    for (const { consumer } of this.#all) if (consumer.kind !== 'worker') consumer.poll();
    const onStuck = (life: SinkLife): void => {
      // A sink on this thread that has its records and is only waiting for its `close` lost nothing.
      if (life.isInWorker || life.counts.pending > 0) this.abandon(life);
    };
    blockFor(this.lives, kind, { timeout: this.#timeout, since, onStuck });
  }

  /** The next record builds these sinks again, if they are still registered. */
  async closeInBackground(lives: readonly SinkLife[]): Promise<void> {
    const onStuck = (life: SinkLife): void => this.abandon(life, false);
    await waitFor(lives, 'close', { timeout: this.#timeout, onStuck });
  }

  /** Blocks until the sink's records are out, so that they come before those of its next life. */
  closeToMove(life: SinkLife): void {
    void this.closeInBackground(blockFor([life], 'close', { timeout: this.#timeout }));
  }

  abandon(life: SinkLife, isForGood = true): void {
    life.wasAbandoned = isForGood;
    const { slot, counts } = life;
    if (!life.isAllSpooled) life.reportTimeout();
    if (slot && counts.pending > counts.spooled) this.#journal?.keepForNextRun(slot);
    life.abandon();
  }

  /** Closes the worker's sinks, and ends it. The next record starts another. */
  async stopWorker(): Promise<void> {
    const lane = this.#worker;
    this.#worker = undefined;
    if (!lane) return;
    await this.closeInBackground(lane.lives);
    this.#all = this.#all.filter((other) => other !== lane);
    await lane.consumer.stop();
  }

  /** Ends the lanes for good. Call it once every sink is closed. */
  stop(): Promise<void> {
    const all = this.#all;
    this.#all = [];
    this.#worker = undefined;
    this.#local = undefined;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, TERMINATE_TIMEOUT);
      void Promise.all(all.map(({ consumer }) => consumer.stop())).finally(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }

  get #timeout(): number {
    return this.#settings.exitTimeout;
  }

  #start(kind: ConsumerKind): Lane {
    const lane = new Lane(kind, this.#shapes, this.#settings, this.#reporter, this.#journal);
    this.#all = [...this.#all, lane];
    return lane;
  }
}
