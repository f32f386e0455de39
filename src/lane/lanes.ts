import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { clearTimeout, setTimeout } from '../../core/real-time.ts';
import type { Journal } from '../../features/journal/journal.ts';
import type { SinkNeeds } from '../../sinks/contract.ts';
import type { Settings } from '../options.ts';
import { hooks } from '../process/hooks.ts';
import type { Reporter } from '../process/reporter.ts';
import { wait } from './barrier.ts';
import type { ConsumerKind } from './consumer.ts';
import { Lane } from './lane.ts';
import type { SinkLife } from './sink-life.ts';

/** A worker that is stuck in native code does not end when it is told to. */
const TERMINATE_TIMEOUT = 1000;

/** A logger's lanes: one to its worker, and those for the sinks on the calling thread. */
export class Lanes {
  /** Also a lane whose worker is being stopped. */
  #all: readonly Lane[] = [];
  readonly #settings: Settings;
  readonly #shapes: Uint8Array;
  readonly #reporter: Reporter;
  readonly #journal: Journal | undefined;
  readonly #current = new Map<ConsumerKind, Lane>();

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
  to(kind: ConsumerKind, { maxStandInBytes }: SinkNeeds): Lane {
    const current = this.#current.get(kind);
    // A stand-in takes new sinks only while the program exits, and only those that allow it.
    if (current && (!current.hasStandIn || (hooks.isExiting && maxStandInBytes))) return current;
    const lane = new Lane(kind, this.#shapes, this.#settings, this.#reporter, this.#journal);
    this.#all = [...this.#all, lane];
    this.#current.set(kind, lane);
    return lane;
  }

  standInForWorker(): void {
    this.#current.get('worker')?.standInForWorker();
  }

  /** The next record builds these sinks again, if they are still registered. */
  async closeInBackground(lives: readonly SinkLife[]): Promise<void> {
    const onStuck = (life: SinkLife): void => this.abandon(life, false);
    await wait(lives, 'close', { timeout: this.#settings.exitTimeout, onStuck });
  }

  abandon(life: SinkLife, isForGood = true): void {
    life.wasAbandoned = isForGood;
    const { slot, counts } = life;
    if (!life.isAllSpooled) life.reportTimeout();
    if (slot && counts.pending > counts.spooled) this.#journal?.keepForNextRun(slot);
    life.abandon();
  }

  /** Closes the worker's sinks, and ends it. The next record starts another. */
  async stopWorker(lane: Lane | undefined = this.#current.get('worker')): Promise<void> {
    if (lane === this.#current.get('worker')) this.#current.delete('worker');
    if (!lane) return;
    await this.closeInBackground(lane.lives);
    this.#all = this.#all.filter((other) => other !== lane);
    await lane.consumer.stop();
  }

  /** Ends the lanes for good. Call it once every sink is closed. */
  stop(): Promise<void> {
    const all = this.#all;
    this.#all = [];
    this.#current.clear();
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, TERMINATE_TIMEOUT);
      void Promise.all(all.map(({ consumer }) => consumer.stop())).finally(() => {
        clearTimeout(timer);
        resolve();
      });
    });
  }
}
