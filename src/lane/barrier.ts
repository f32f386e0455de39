import {
  clearInterval,
  now,
  setInterval,
  waitingTime,
  waitingTimeAt,
} from '../../core/real-time.ts';
import { Stall } from '../../core/stall.ts';
import type { BarrierKind } from '../../worker/protocol.ts';
import type { Consumer } from './consumer.ts';
import type { SinkLife } from './sink-life.ts';

const CHECK_INTERVAL = 25;
/** Even past its deadline, a wait gives the sinks that are well a moment to finish. */
const GRACE = 100;
/** As much again for sinks that another has held up until the deadline. */
const GRACE_WHEN_HELD_UP = 1000;

export interface WaitTerms {
  /** How long a sink may make no progress. */
  timeout: number;
  /** If set, `timeout` counts from this `now()`, whatever the progress. A blocking wait always has one. */
  since?: number | undefined;
  /** The thread blocks. A sink that waits for a promise on this thread is then stuck at once. */
  blocks?: boolean;
  /** Leaves out a sink in the worker that ran out such a wait before, and has not moved since. */
  skipsStuck?: boolean;
  /** Whether the wait keeps the process alive. */
  holdsProcess?: boolean;
  /** Called as soon as a sink has run out of time. If it gives the sink up, those behind it go on. */
  onStuck?(life: SinkLife): void;
}

/** Asks sinks to get as far as `kind` says. A wait that blocks is over when this returns. */
export function wait(
  lives: readonly SinkLife[],
  kind: BarrierKind,
  terms: WaitTerms,
): Promise<void> | undefined {
  const awaited = lives.filter(
    ({ stuckAt, progress }) => !terms.skipsStuck || stuckAt !== progress,
  );
  const barrier = new Barrier(awaited, kind, terms);
  return terms.blocks ? void barrier.block() : barrier.wait();
}

interface Wait {
  stall: Stall;
  /** The last record that it is for. */
  sequence: number;
  cancel(): void;
}

class Barrier {
  readonly #waiting = new Map<SinkLife, Wait>();
  readonly #terms: WaitTerms;
  #deadline: number | undefined;
  #onDone: (() => void) | undefined;

  constructor(lives: readonly SinkLife[], kind: BarrierKind, terms: WaitTerms) {
    const { timeout, blocks = false, since = blocks ? now() : undefined } = terms;
    this.#terms = terms;
    this.#deadline = since === undefined ? undefined : waitingTimeAt(since) + timeout;
    const within = this.#deadline === undefined ? undefined : this.#deadline - waitingTime();
    for (const life of [...lives]) {
      const wait = { stall: new Stall(), sequence: life.lane.ring.sequence, cancel() {} };
      this.#waiting.set(life, wait);
      wait.cancel = life.request(kind, () => this.#end(life), {
        within,
        isBlocking: blocks && !life.isInWorker,
      });
    }
  }

  async wait(): Promise<void> {
    await Promise.resolve();
    this.#check();
    if (this.#waiting.size === 0) return;
    const timer = setInterval(() => this.#check(), CHECK_INTERVAL);
    if (!this.#terms.holdsProcess) timer.unref();
    await new Promise<void>((resolve) => {
      this.#onDone = resolve;
    });
    clearInterval(timer);
  }

  block(): void {
    while (this.#waiting.size > 0) {
      const consumers = this.#consumers;
      const { size } = this.#waiting;
      this.#check();
      const isReplaced = this.#consumers.some((consumer) => !consumers.includes(consumer));
      if (isReplaced || this.#waiting.size < size) continue;
      if (this.#consumers.map((consumer) => consumer.block()).includes(true)) continue;
      for (const life of [...this.#waiting.keys()]) this.#giveUp(life);
    }
  }

  get #consumers(): Consumer[] {
    return [...new Set([...this.#waiting.keys()].map(({ lane }) => lane.consumer))];
  }

  #check(): void {
    for (const consumer of this.#consumers) consumer.poll();
    const overdue = [...this.#waiting].filter(([each, wait]) => this.#isOverdue(each, wait));
    for (const [life] of overdue) this.#giveUp(life);
  }

  /** Time does not count while the worker starts, or while another sink keeps the records from it. */
  #isOverdue(life: SinkLife, { stall, sequence }: Wait): boolean {
    const { lane, id, progress } = life;
    const holder = life.holderOf(sequence);
    const isAwaited = [...this.#waiting.keys()].some((other) => other.id === holder);
    const isHeldUp = holder !== undefined && holder !== id && (isAwaited || !this.#deadline);
    if (isHeldUp || !lane.consumer.isReady) stall.restart();
    if (this.#deadline === undefined) return stall.lengthAt(progress) > this.#terms.timeout;
    return stall.lengthAt(0) >= GRACE && waitingTime() >= this.#deadline;
  }

  #giveUp(life: SinkLife): void {
    const wait = this.#waiting.get(life);
    if (!wait) return;
    const heldUp = [...this.#waiting].filter(
      ([other, { sequence }]) => other !== life && other.holderOf(sequence) === life.id,
    );
    wait.cancel();
    if (this.#terms.skipsStuck && life.isInWorker) life.stuckAt = life.progress;
    this.#end(life);
    this.#terms.onStuck?.(life);
    if (heldUp.length === 0) return;
    if (life.finalCounts) {
      this.#deadline &&= waitingTime() + Math.min(this.#terms.timeout, GRACE_WHEN_HELD_UP);
      return;
    }
    // It still stands in their way, and is the only one to blame.
    for (const [other, { cancel }] of heldUp) {
      cancel();
      this.#end(other);
    }
  }

  #end(life: SinkLife): void {
    this.#waiting.delete(life);
    if (this.#waiting.size === 0) this.#onDone?.();
  }
}
