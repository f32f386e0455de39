import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { LoggerError } from '../../core/errors.ts';
import { sharedMemory } from '../../core/platform.ts';
import { setTimeout } from '../../core/real-time.ts';
import { ringBytes } from '../../core/ring/ring.ts';
import type { Journal } from '../../features/journal/journal.ts';
import * as Protocol from '../../worker/protocol.ts';
// By name for the hot path, because Bun checks a namespace import at each use.
import { WAKE_LEVEL } from '../../worker/protocol.ts';
import type { Settings } from '../options.ts';
import type { Reporter } from '../process/reporter.ts';
import { wait } from './barrier.ts';
import type { Consumer, ConsumerKind } from './consumer.ts';
import { InlineConsumer } from './inline-consumer.ts';
import { RecordRing } from './record-ring.ts';
import { SinkLife, type SinkSetUp } from './sink-life.ts';
import { type Death, ThreadConsumer } from './thread-consumer.ts';
import { WorkerDeaths, workerUnavailable } from './worker-deaths.ts';

const GAP_NOTICE_DELAY = 100;
/** A ring that this thread drains only gathers one tick's records. */
const MAX_LOCAL_RING_BYTES: number = 256 * 1024;

/** A ring, the consumer that drains it, and the sinks at its end. */
export class Lane {
  readonly ring: RecordRing;
  consumer: Consumer;
  /** Whether a frame may be encoded in place, with none of the checks in `deliver`. */
  isOpenForDirect: boolean;
  /** This thread drains the ring in place of a worker that had not started when it was waited for. */
  hasStandIn = false;
  readonly #channel: Protocol.Channel;
  readonly #settings: Settings;
  readonly #reporter: Reporter;
  readonly #journal: Journal | undefined;
  readonly #journalRing: number;
  readonly #deaths: WorkerDeaths;
  /** The ring's position when the consumer was last woken. */
  #wokenAt = 0;
  #lives: SinkLife[] = [];
  #hasGap = false;

  constructor(
    kind: ConsumerKind,
    shapes: Uint8Array,
    settings: Settings,
    reporter: Reporter,
    journal: Journal | undefined,
  ) {
    const { bufferBytes } = settings;
    const size = kind === 'worker' ? bufferBytes : Math.min(bufferBytes, MAX_LOCAL_RING_BYTES);
    this.#journalRing = kind === 'worker' ? Protocol.WORKER_RING : Protocol.CALLER_RING;
    this.#channel = journal?.file
      ? Protocol.journalChannel(journal.file, this.#journalRing)
      : { ring: new Uint8Array(sharedMemory(ringBytes(size))), shapes };
    this.#settings = settings;
    this.#reporter = reporter;
    this.#journal = journal;
    this.#deaths = new WorkerDeaths(this.#channel.ring, reporter);
    this.ring = new RecordRing(this.#channel.ring, settings.maxRingRecords);
    this.isOpenForDirect = this.ring.maxRecords === Infinity;
    this.consumer = this.#startConsumer(kind);
    this.watchForIdle();
  }

  /** The sinks that take records, and also those that are still closing. */
  get lives(): readonly SinkLife[] {
    this.#lives = this.#lives.filter(({ finalCounts }) => !finalCounts);
    return this.#lives;
  }

  open(setUp: SinkSetUp): SinkLife {
    const slot = this.#journal?.claimSlot(setUp.name, this.#journalRing, this.ring.sequence);
    const life = new SinkLife(setUp, this, slot, this.#reporter);
    this.#lives = [...this.lives, life];
    life.open();
    return life;
  }

  /** Call it after each record. Wakes the consumer if it asks for this level, and each quarter ring. */
  notify(level: number): void {
    const { consumer } = this;
    const { position, capacity } = this.ring;
    const isFilling = ((position - this.#wokenAt) | 0) > capacity >> 2;
    if (!isFilling && level < Atomics.load(consumer.status, WAKE_LEVEL)) return;
    this.#wokenAt = position;
    consumer.wake();
  }

  /** Copies in a frame for the given sinks, or for all. If there is no room, it counts as dropped. */
  deliver(
    frame: Bytes,
    size: number,
    addresses: readonly number[] | undefined,
    overflow: Settings['overflow'] = this.#settings.overflow,
  ): void {
    if (this.#recipients(addresses).length === 0) return;
    // Counted only after the wait, in which the worker may die or sinks may change.
    const fits = this.#reserve(size, overflow === 'wait');
    const recipients = this.#recipients(addresses);
    for (const life of recipients) life.received++;
    if (!fits) {
      for (const life of recipients) this.#refuse(life);
      return;
    }
    this.#sendGaps();
    this.ring.append(frame, size, (command) => this.consumer.send(command));
    // A journal cannot hold such a record, so the call returns only once the sinks or their spools have it.
    if (this.#journal && size > this.ring.maxFrameBytes) {
      wait(recipients, 'persist', {
        timeout: this.#settings.exitTimeout,
        blocks: true,
        skipsStuck: true,
      });
    }
  }

  /** Whether its sinks, with as many records as it has had, can do without the worker. */
  get mayHaveStandIn(): boolean {
    return this.lives.every(({ maxStandInBytes }) => this.ring.position >>> 0 < maxStandInBytes);
  }

  /** Has this thread take the ring, if the worker has not yet started and is not needed. */
  standInForWorker(): void {
    const commands = this.mayHaveStandIn && this.consumer.withdraw?.();
    if (!commands) return;
    const settings = { ...this.#settings.drain, isStandIn: true };
    this.hasStandIn = true;
    this.consumer = new InlineConsumer('deferred', this.#channel, settings, (reply) =>
      this.#onReply(reply),
    );
    this.watchForIdle();
    for (const command of commands) this.consumer.send(command);
  }

  watchForIdle(wanted: boolean = this.#reporter.hasListeners('drained')): void {
    Atomics.store(this.consumer.status, Protocol.WANTS_IDLE, wanted ? 1 : 0);
  }

  #recipients(addresses: readonly number[] | undefined): SinkLife[] {
    return this.#lives.filter(({ end, address }) => !end && (addresses?.includes(address) ?? true));
  }

  #reserve(size: number, mayWait: boolean): boolean {
    while (!this.#hasRoom(size)) {
      Atomics.store(this.consumer.status, Protocol.WANTS_ROOM, 1);
      if (!this.consumer.makeRoom(mayWait)) return this.#hasRoom(size);
    }
    return true;
  }

  #hasRoom(size: number): boolean {
    return this.ring.claimRecord(size, Atomics.load(this.consumer.status, Protocol.TAKEN_THROUGH));
  }

  #refuse(life: SinkLife): void {
    life.refused++;
    life.gap++;
    if (!this.#hasGap) setTimeout(() => this.#sendGaps(), GAP_NOTICE_DELAY).unref();
    this.#hasGap = true;
    this.isOpenForDirect = false;
    this.#reporter.drop(life.name, 1, 'ring');
  }

  #sendGaps(): void {
    if (!this.#hasGap) return;
    this.#hasGap = false;
    this.isOpenForDirect = this.ring.maxRecords === Infinity;
    for (const life of this.#recipients(undefined)) life.sendGap();
  }

  #onReply(reply: Protocol.Reply): void {
    this.ring.forgetReleased();
    if (reply.kind === 'failure') {
      this.#onFailure(reply);
    } else if (reply.kind === 'idle') {
      this.watchForIdle();
      this.#reporter.onIdle?.();
    } else {
      this.lives.find(({ id }) => id === reply.sinkId)?.receive(reply);
    }
  }

  #onFailure(failure: Protocol.Failure): void {
    const { code, message, depth, isLossless, sinkName } = failure;
    const error = new LoggerError(code, message, failure);
    const fate = this.#reporter.error(error, depth, isLossless);
    const isLasting = code === 'SINK_OPEN_FAILED' || code === 'SINK_DISABLED';
    if (fate === 'heard' || isLossless || (fate === 'shown' && !isLasting)) return;
    this.lives.find(({ name }) => name === sinkName)?.failureTotal.note(error);
  }

  #startConsumer(kind: ConsumerKind): Consumer {
    const { drain } = this.#settings;
    const onReply = (reply: Protocol.Reply): void => this.#onReply(reply);
    if (kind !== 'worker') return new InlineConsumer(kind, this.#channel, drain, onReply);
    try {
      const channel = this.#journal ? { journalPath: this.#journal.path } : this.#channel;
      return new ThreadConsumer(channel, drain, onReply, (death) => this.#restart(death));
    } catch (cause) {
      this.#reporter.error(workerUnavailable(cause));
      return this.#startConsumer('inline');
    }
  }

  #restart(death: Death): void {
    this.ring.forgetReleased();
    const report = this.#deaths.settle(death, this.lives);
    this.consumer = this.#startConsumer(this.#deaths.isWorthRetrying ? 'worker' : 'inline');
    this.watchForIdle();
    for (const life of this.lives) {
      life.open(this.ring.released);
      if (!this.#hasGap) life.sendGap(this.ring.released);
    }
    const requests = this.lives.flatMap(({ unanswered }) => unanswered);
    const commands = [...requests.sort((a, b) => a.ticket - b.ticket), ...this.ring.large];
    // The sort is stable, and at one cursor a request comes before the record that starts there.
    for (const command of commands.sort((a, b) => (a.at - b.at) | 0)) this.consumer.send(command);
    report();
  }
}
