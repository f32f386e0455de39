import { whenDone } from '../../core/hosting.ts';
import { clearTimeout, setTimeout, type Timer } from '../../core/real-time.ts';
import { attempt } from '../../core/waiting.ts';
import type { BarrierKind } from '../protocol.ts';
import type { Frames } from '../records/frames.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import type { Backlog } from './backlog.ts';
import type { Delivery, Pause } from './delivery.ts';
import { LineDelivery } from './line-delivery.ts';

/** Someone who waits until the sink has got this far. */
interface Waiter {
  kind: BarrierKind;
  /** The queue's `added` at the time. */
  after: number;
  done(): void;
}

/** Empties a backlog into its sink, one step at a time, and flushes and closes it in their turn. */
export class Pump {
  isStopped = false;
  readonly #sink: GuardedSink;
  readonly #backlog: Backlog;
  readonly #deliveryFor: (last: Delivery | undefined) => Delivery;
  readonly #onResume: () => void;
  readonly #waiters: Waiter[] = [];
  #delivery: Delivery | undefined;
  #retry: Timer | undefined;

  /** `onResume` is called when a pause is over, and is to call `run` again. */
  constructor(
    sink: GuardedSink,
    backlog: Backlog,
    deliveryFor: (last: Delivery | undefined) => Delivery,
    onResume: () => void,
  ) {
    this.#sink = sink;
    this.#backlog = backlog;
    this.#deliveryFor = deliveryFor;
    this.#onResume = onResume;
  }

  get isIdle(): boolean {
    const hasRecords = this.#backlog.queue.count > 0 || this.#delivery?.isMidway;
    return !this.#sink.isBusy && !hasRecords && this.#waiters.length === 0;
  }

  /** Its destination takes nothing just now, but has not been still for long enough to give up. */
  get isRetrying(): boolean {
    return !this.#sink.isBusy && !!this.#delivery?.isMidway && !this.#backlog.isStalled;
  }

  open(predecessor: Promise<void> | undefined): void {
    this.#take(() => (predecessor ? predecessor.then(() => this.#sink.open()) : this.#sink.open()));
  }

  addWaiter(kind: BarrierKind, done: () => void): void {
    this.#waiters.push({ kind, after: this.#backlog.queue.added, done });
  }

  /** A text sink that has kept up formats straight from the ring. Returns false for any other. */
  writeDirectly(frames: Frames): boolean {
    const delivery = this.isIdle && this.#backlog.isClear ? this.#currentDelivery() : undefined;
    if (!(delivery instanceof LineDelivery)) return false;
    this.#take(() => delivery.begin(frames));
    return true;
  }

  /** Takes one step if there is one to take. Returns true if the next can follow at once. */
  run(): boolean {
    return !this.#sink.isBusy && !this.isStopped && !this.isIdle && this.#take(() => this.#step());
  }

  stop(): void {
    this.isStopped = true;
    clearTimeout(this.#retry);
  }

  #step(): Pause {
    const { queue, room } = this.#backlog;
    const waiter = this.#waiters[0];
    const maxCount = (waiter?.after ?? queue.added) - queue.taken;
    if (waiter && maxCount === 0 && !this.#delivery?.isMidway) return this.#serve(waiter);
    const delivery = this.#currentDelivery();
    if (delivery) return delivery.step(maxCount, !!waiter || room <= 0);
    if (this.#sink.isWorthRebuilding) return this.#sink.open();
    const frame = queue.take(1);
    this.#backlog.settle(0, frame.hasNotice ? 0 : 1, frame.lastSequence);
  }

  #serve({ kind, done }: Waiter): Pause {
    const finish = (): void => {
      this.#waiters.shift();
      done();
    };
    const close = (): void | Promise<void> =>
      kind === 'close' ? attempt(() => this.#sink.close(), finish, finish) : finish();
    return attempt(() => (kind === 'drain' ? undefined : this.#sink.flush()), close, close);
  }

  #currentDelivery(): Delivery | undefined {
    if (this.#delivery?.isMidway) return this.#delivery;
    if (!this.#sink.isUsable) return undefined;
    this.#delivery = this.#deliveryFor(this.#delivery);
    return this.#delivery;
  }

  #take(step: () => Pause): boolean {
    const sink = this.#sink;
    let pause: Pause;
    sink.isBusy = true;
    try {
      pause = step();
    } finally {
      sink.isBusy = false;
    }
    if (typeof pause === 'number') {
      clearTimeout(this.#retry);
      this.#retry = setTimeout(this.#onResume, pause).unref();
    } else if (pause) {
      sink.isBusy = true;
      whenDone(pause, () => {
        sink.isBusy = false;
        this.#onResume();
      });
    }
    return pause === undefined;
  }
}
