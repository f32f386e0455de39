import { isAfter } from '../../core/codec/frame.ts';
import type { LoggerError } from '../../core/errors.ts';
import { whenDone } from '../../core/hosting.ts';
import { clearTimeout, now, setTimeout, type Timer } from '../../core/real-time.ts';
import { DONE_THROUGH, PROGRESS, WRITTEN } from '../../core/ring/counters.ts';
import { attempt } from '../../core/waiting.ts';
import { type SinkOptions, spoolSettingsOf } from '../../sinks/options.ts';
import { Backlog } from '../delivery/backlog.ts';
import { Batcher } from '../delivery/batcher.ts';
import type { Delivery, Pause } from '../delivery/delivery.ts';
import type { Formatters } from '../delivery/formatter.ts';
import { LineDelivery } from '../delivery/line-delivery.ts';
import { Store } from '../delivery/store.ts';
import type { BarrierCommand } from '../protocol.ts';
import type { Frames } from '../records/frames.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import { Filters } from './filters.ts';

/** With this much room in a backlog, no turn of the drain can fill it. */
const AMPLE_ROOM: number = 1024 * 1024;
/** With a spool, the time for a try that is unlikely to work, and for a last request before a deadline. */
const LAST_TRY = 1000;

/** Someone who waits until the sink has got this far. */
interface Waiter extends BarrierCommand {
  /** The store's `added`, the time, and the outage's `failures` when the wait began. */
  after: number;
  since: number;
  failures: number;
  isServed: boolean;
  done(): void;
}

/**
 * One sink's branch of the drain. It takes records into the sink's backlog, empties that one step at
 * a time, and serves each waiter in its turn. It never makes another sink wait.
 */
export class Pump {
  readonly id: number;
  readonly name: string;
  readonly #sink: GuardedSink;
  readonly #store: Store;
  readonly #backlog: Backlog;
  readonly #filters: Filters;
  readonly #formatters: Formatters;
  readonly #resume: () => void;
  #stage: 'open' | 'closing' | 'stopped' = 'open';
  /** A journal is filling up with records that are only waiting for more. */
  #isUrgent = false;
  #waiters: Waiter[] = [];
  #delivery: Delivery | undefined;
  #retry: Timer | undefined;

  /** `onResume` is called when work that had to wait has moved on. */
  constructor(sink: GuardedSink, formatters: Formatters, onResume: () => void) {
    this.id = sink.id;
    this.name = sink.name;
    this.#sink = sink;
    this.#formatters = formatters;
    this.#resume = () => {
      this.deliver(this.#isUrgent);
      if (!sink.isBusy) onResume();
    };
    this.#store = new Store(sink, this.#resume);
    this.#backlog = new Backlog(sink, this.#store, (missed) => this.#filters.noticeOf(missed));
    this.#filters = new Filters(sink, this.#backlog, formatters.reader);
    sink.outage.onFailure = () => {
      // The sink may be in the middle of its retries, which a waiter need not sit through.
      if (this.#store.spool && this.#waiters.length > 0) setTimeout(this.#resume, 0).unref();
    };
  }

  /** Bytes that the drain may take from the ring as far as this sink is concerned. */
  get room(): number {
    const { room } = this.#backlog;
    if (this.#stage !== 'open' || room >= AMPLE_ROOM) return Infinity;
    // An idle sink gets to work before its backlog can overflow.
    const isAboutToWork = this.isIdle && this.#sink.settings.isInWorker;
    return isAboutToWork || this.#backlog.isWaitedFor ? room : Infinity;
  }

  /** Whether a full journal makes calls wait rather than give up this sink's records. */
  get isProtected(): boolean {
    return this.#backlog.isProtected;
  }

  get isIdle(): boolean {
    const hasRecords = !this.#backlog.isEmpty || this.#delivery?.isMidway;
    return !this.#sink.isBusy && !hasRecords && this.#waiters.length === 0;
  }

  /** Its destination takes nothing just now, but has not been still for long enough to give up. */
  get isRetrying(): boolean {
    const { isBusy, outage, settings } = this.#sink;
    // A stand-in tries for as long as the worker would have: until the wait for it ends.
    const hasGivenUp = !settings.isStandIn && this.#backlog.isStalled;
    return !isBusy && !outage.isOn && !!this.#delivery?.isMidway && !hasGivenUp;
  }

  isDoneThrough(sequence: number): boolean {
    return !isAfter(sequence, this.#sink.counters.get(DONE_THROUGH));
  }

  open(options: SinkOptions, predecessor: Promise<void> | undefined): void {
    this.#setOptions(options);
    const open = (): void | Promise<void> => {
      this.#store.spool?.takeOver();
      return this.#sink.open();
    };
    this.#take(() => (predecessor ? predecessor.then(open) : open()));
  }

  configure(changes: SinkOptions): void {
    this.#setOptions(changes);
    this.#store.spool?.takeOver();
  }

  /** Returns true if the frames are left for `writeDirectly`. */
  accept(frames: Frames): boolean {
    if (this.#stage !== 'open' || !isAfter(frames.lastSequence, this.#filters.seenThrough))
      return false;
    // An idle sink is not stuck, though it may have had nothing to do for long.
    if (this.isIdle) this.#sink.counters.add(PROGRESS, 1);
    if (this.#filters.accept(frames)) {
      if (this.#directDelivery) return true;
      this.#backlog.admitAll(frames);
    }
    this.#store.persist();
    return false;
  }

  /** A text sink that has kept up formats straight from the ring. `offset` bytes are written already. */
  writeDirectly(frames: Frames, offset = 0): void {
    const delivery = this.#directDelivery;
    if (delivery) this.#take(() => delivery.begin(this.#store.passThrough(frames), offset));
    else this.#backlog.admitAll(frames);
  }

  /** For `Drain.writeAtOnce`. Returns false if the frame needs the usual way, or has to go on by it. */
  writeAtOnce(frame: Frames): boolean {
    const { counters, outage } = this.#sink;
    const delivery = this.#stage === 'open' && !outage.isOn && this.#directDelivery;
    const isTaken = delivery ? this.#filters.takesAsIs(frame) : undefined;
    if (!delivery || isTaken === undefined) return false;
    const written = !isTaken || delivery.writeAtOnce(frame);
    if (written === 0) return false;
    this.#filters.seenThrough = frame.lastSequence;
    if (written !== true) {
      this.writeDirectly(frame, written);
      return false;
    }
    if (isTaken) counters.add(WRITTEN, 1);
    counters.add(PROGRESS, 1);
    counters.set(DONE_THROUGH, frame.lastSequence);
    return true;
  }

  /** Records were dropped before they got this far. */
  noteGap(count: number): void {
    this.#backlog.noteGap(count);
  }

  reportDrops(): void {
    this.#backlog.reportDrops();
  }

  /** Calls `done` once the sink has had all that was accepted so far, and has flushed or closed. */
  request(command: BarrierCommand, done: () => void): void {
    const { added: after, spool } = this.#store;
    const { failures, isOn } = this.#sink.outage;
    this.#backlog.leaveNotice();
    this.#waiters.push({ ...command, after, since: now(), failures, isServed: false, done });
    if (command.kind === 'close' && this.#stage === 'open') this.#stage = 'closing';
    spool?.hurry();
    this.#sink.hurry();
    if (spool && isOn) setTimeout(this.#resume, LAST_TRY + 5).unref();
  }

  cancel(ticket: number): void {
    this.#waiters = this.#waiters.filter((waiter) => waiter.ticket !== ticket);
  }

  /** Delivers all that can be delivered without waiting. */
  deliver(isUrgent: boolean): void {
    const store = this.#store;
    this.#isUrgent = isUrgent;
    store.persist();
    do if (this.#backlog.isEmpty && !this.#sink.isBusy) this.#backlog.leaveNotice();
    while (this.#run(isUrgent && store.needsRing));
    if (store.needsRing || this.#stage === 'stopped') return;
    store.memory.recycle();
    this.#sink.counters.set(DONE_THROUGH, this.#filters.seenThrough);
  }

  /** Stops for good. What is in the spool stays there. */
  stop(): void {
    this.#stage = 'stopped';
    clearTimeout(this.#retry);
    this.#store.spool?.close();
  }

  /** Stops, and closes the sink. The logger has counted what was left. */
  abandon(): void {
    this.stop();
    void this.#sink.close();
  }

  #setOptions(changes: SinkOptions): void {
    Object.assign(this.#sink.options, changes);
    this.#filters.configure(changes);
    if (!('spool' in changes)) return;
    this.#store.useSpool(spoolSettingsOf(changes.spool), this.#formatters.reader.shapes);
    this.#store.persist();
  }

  get #directDelivery(): LineDelivery | undefined {
    const delivery = this.isIdle && this.#backlog.canBeSkipped && this.#currentDelivery();
    return delivery instanceof LineDelivery ? delivery : undefined;
  }

  /** Takes one step if there is one to take. Returns true if the next can follow at once. */
  #run(isUrgent: boolean): boolean {
    const { spool } = this.#store;
    if (this.#stage === 'stopped' || this.isIdle) return false;
    if (spool?.isTakingOver && !this.#waiters.some(({ isBlocking }) => isBlocking)) return false;
    const leaving = spool && this.#waiters.find((waiter) => this.#mayLeave(waiter));
    if (!this.#sink.isBusy)
      return this.#take(() => (leaving ? this.#serve(leaving) : this.#step(isUrgent)));
    if (leaving) void this.#serve(leaving, false);
    return !!leaving;
  }

  /** Records that are on disk are waited for only while the sink advances, and there is time. */
  #mayLeave({ kind, since, within = Infinity, failures, isServed }: Waiter): boolean {
    const { isBusy, outage, sender } = this.#sink;
    const { needsRing, isNextSpooled } = this.#store;
    if (isServed || kind === 'format' || needsRing || !isNextSpooled) return false;
    const waited = now() - since;
    const isHopeless = waited >= LAST_TRY && sender?.isHopeless?.();
    const isDown = outage.isOn && (outage.failures > failures || isHopeless);
    const isLate = !isBusy && waited >= within - Math.min(LAST_TRY, within / 2);
    return kind === 'persist' || isDown || isLate;
  }

  #step(isUrgent: boolean): Pause {
    const backlog = this.#backlog;
    const waiter = this.#waiters[0];
    const until = waiter?.after ?? this.#store.added;
    const hasWork =
      this.#delivery?.isMidway || backlog.countBefore(until) > 0 || backlog.isAtNotice;
    if (waiter && !hasWork) return this.#serve(waiter);
    const { restLeft } = this.#sink.outage;
    if (restLeft > 0) return restLeft;
    try {
      const delivery = this.#currentDelivery();
      if (!delivery) return this.#doWithoutSink(until);
      return delivery.step(until, isUrgent || !!waiter);
    } catch (cause) {
      if ((cause as Partial<LoggerError>)?.code !== 'SPOOL_FAILED') throw cause;
      this.#sink.rest('cannot read its spool just now', cause, 0);
    }
  }

  /** The sink could not be built, or is switched off. */
  #doWithoutSink(until: number): Pause {
    const backlog = this.#backlog;
    if (this.#sink.isWorthRebuilding) return this.#sink.open();
    if (this.#store.isNextSpooled) return this.#sink.outage.rest('It could not be created.');
    const frame = backlog.take(until, 1) as Frames;
    const through = { position: this.#store.position, sequence: frame.lastSequence };
    backlog.settle(0, frame.hasNotice ? 0 : 1, through);
  }

  /** A sink that is in the middle of a request is not flushed, and its `close` ends that request. */
  #serve(waiter: Waiter, mayFlush = true): void | Promise<void> {
    const { kind, ticket, format, done } = waiter;
    waiter.isServed = true;
    if (format) {
      this.#sink.changeFormat(format);
      // A delivery holds the formatter and the plans of one format.
      this.#delivery = undefined;
    }
    const finish = (): void => {
      this.cancel(ticket);
      done();
    };
    const close = (): void | Promise<void> => {
      if (kind !== 'close') return finish();
      this.stop();
      return attempt(() => this.#sink.close(), finish, finish);
    };
    const isFlushed = mayFlush && (kind === 'flush' || kind === 'close');
    return attempt(() => (isFlushed ? this.#sink.flush() : undefined), close, close);
  }

  #currentDelivery(): Delivery | undefined {
    const sink = this.#sink;
    if (this.#delivery?.isMidway) return this.#delivery;
    if (!sink.isUsable) return undefined;
    // A schema needs objects, even for a sink that writes text.
    const Kind = sink.lineWriter && !sink.options.schema ? LineDelivery : Batcher;
    if (!(this.#delivery instanceof Kind))
      this.#delivery = new Kind(sink, this.#backlog, this.#formatters);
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
      this.#retry = setTimeout(this.#resume, pause).unref();
    } else if (pause) {
      sink.isBusy = true;
      whenDone(pause, () => {
        sink.isBusy = false;
        this.#resume();
      });
    }
    return pause === undefined;
  }
}
