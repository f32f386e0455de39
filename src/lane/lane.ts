import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { HEADER_BYTES, KIND_AT, PLACEHOLDER, SEQUENCE_AT } from '../../core/codec/frame.ts';
import { LoggerError } from '../../core/errors.ts';
import { RingWriter } from '../../core/ring/ring.ts';
import * as Protocol from '../../worker/protocol.ts';
import type { SinkOptions } from '../../worker/sink/sink-options.ts';
import type { Journal } from '../journal/journal.ts';
import type { Settings } from '../options.ts';
import type { Reporter } from '../process/reporter.ts';
import { packOptions } from '../registry/placement.ts';
import type { SinkEntry } from '../registry/registration.ts';
import { blockUnlessStuck } from './barrier.ts';
import { Connection } from './connection.ts';
import type { Consumer } from './consumer.ts';
import { InlineConsumer } from './inline-consumer.ts';
import { LargeFrames } from './large-frames.ts';
import { type Death, ThreadConsumer } from './thread-consumer.ts';
import { Recovery } from './worker-death.ts';

/** `worker`: a thread drains the ring. `deferred`: this thread, soon. `inline`: this thread, now. */
export type LaneKind = 'worker' | 'deferred' | 'inline';

export interface LaneHost {
  readonly settings: Settings;
  readonly reporter: Reporter;
  readonly journal: Journal | undefined;
  onIdle(): void;
}

/** A ring, the consumer that drains it, and the sinks at its end. */
export class Lane {
  readonly channel: Protocol.Channel;
  readonly ring: RingWriter;
  readonly large: LargeFrames;
  /** Sinks that take records, and also those that are still closing. */
  open: readonly Connection[] = [];
  readonly connections: Set<Connection> = new Set();
  kind: LaneKind;
  consumer: Consumer;
  /** The number of the last record, and how many records were for all sinks. */
  sequence = 0;
  broadcasts = 0;
  /** Whether a frame may be encoded in place, with none of the checks in `deliver`. */
  isOpenForDirect: boolean;
  readonly #host: LaneHost;
  readonly #ringIndex: number;
  readonly #recovery: Recovery;
  /** What a new worker has to be sent again. */
  readonly #requests = new Map<number, { command: Protocol.PlacedCommand; done(): void }>();
  #lastTicket = 0;
  #hasGap = false;

  constructor(kind: LaneKind, channel: Protocol.Channel, host: LaneHost) {
    this.kind = kind;
    this.channel = channel;
    this.ring = new RingWriter(channel.ring);
    this.large = new LargeFrames(this.ring);
    this.#host = host;
    this.#ringIndex = kind === 'worker' ? Protocol.WORKER_RING : Protocol.CALLER_RING;
    this.#recovery = new Recovery(this, host.reporter);
    this.isOpenForDirect = host.settings.maxPendingLogs === Infinity;
    this.consumer = this.#startConsumer();
  }

  /** Publishes the frame that was written at the ring's offset. */
  publish(size: number): void {
    const { ring } = this;
    this.sequence = (this.sequence + 1) | 0;
    ring.view.setInt32(ring.offset + SEQUENCE_AT, this.sequence, true);
    ring.publish(size);
  }

  notify(): void {
    if (Atomics.load(this.consumer.status, Protocol.SLEEPING) !== 0) this.consumer.wake();
  }

  /** Copies in a frame for the given sinks, or for all. If there is no room, it counts as dropped. */
  deliver(
    frame: Bytes,
    size: number,
    targets: readonly SinkEntry[] | undefined,
    overflow: Settings['overflow'] = this.#host.settings.overflow,
  ): void {
    if (this.#recipients(targets).length === 0) return;
    // Counted only after the wait, in which the worker may die or sinks may change.
    const fits = this.#reserve(size, overflow === 'wait');
    const connections = this.#recipients(targets);
    if (targets) for (const connection of connections) connection.targeted++;
    else this.broadcasts++;
    if (fits) this.#append(frame, size, connections);
    else for (const connection of connections) this.#refuse(connection);
  }

  #recipients(targets: readonly SinkEntry[] | undefined): readonly Connection[] {
    return targets ? this.open.filter(({ entry }) => targets.includes(entry)) : this.open;
  }

  #reserve(size: number, mayWait: boolean): boolean {
    while (!this.#hasRoom(size)) {
      if (!this.consumer.makeRoom(mayWait)) return this.#hasRoom(size);
    }
    return true;
  }

  #append(bytes: Bytes, size: number, recipients: readonly Connection[]): void {
    const { ring } = this;
    this.#sendGaps();
    if (size <= ring.maxFrameBytes) {
      bytes.copy(ring.bytes, ring.offset, 0, size);
      this.publish(size);
      return;
    }
    this.consumer.send(this.large.add(bytes.subarray(0, size), this.sequence + 1));
    ring.view.setInt32(ring.offset, HEADER_BYTES, true);
    ring.bytes[ring.offset + KIND_AT] = PLACEHOLDER;
    this.publish(HEADER_BYTES);
    // A journal cannot hold this record, so the call returns only once the sinks have it.
    const { journal, settings } = this.#host;
    if (journal) blockUnlessStuck(recipients, 'drain', settings.exitTimeout);
  }

  #refuse(connection: Connection): void {
    connection.refused++;
    connection.gap++;
    if (!this.#hasGap) setTimeout(() => this.#sendGaps(), 100).unref();
    this.#hasGap = true;
    this.isOpenForDirect = false;
    this.#host.reporter.drop(connection.entry.name, 1, 'ring');
  }

  connect(entry: SinkEntry): Connection {
    const slot = this.#host.journal?.claimSlot(
      entry.name,
      entry.address,
      this.#ringIndex,
      this.sequence,
    );
    const connection = new Connection(entry, this, slot);
    this.connections.add(connection);
    this.open = [...this.open, connection];
    this.#sendOpen(connection, this.ring.position);
    return connection;
  }

  configure(connection: Connection, changes: SinkOptions): void {
    this.#send({
      kind: 'configure',
      sinkId: connection.id,
      options: this.#pack(connection, changes),
    });
  }

  /** Calls `done` once the sink has got this far. For a closing sink, that means closed. */
  request(connection: Connection, kind: Protocol.BarrierKind, done: () => void): void {
    if (connection.end) {
      if (this.connections.has(connection)) connection.end.waiters.push(done);
      else done();
      return;
    }
    this.#sendGaps();
    if (kind === 'close') this.#end(connection, [done]);
    const ticket = ++this.#lastTicket;
    const command = { kind, sinkId: connection.id, ticket, at: this.ring.position };
    this.#requests.set(ticket, {
      command,
      done: kind === 'close' ? () => this.#remove(connection) : done,
    });
    this.consumer.send(command);
  }

  /** Gives up on a sink. What it still holds counts as dropped. */
  abandon(connection: Connection): void {
    if (!this.connections.has(connection)) return;
    if (!connection.end) this.#end(connection, []);
    this.#send({ kind: 'abandon', sinkId: connection.id });
    this.#remove(connection);
    for (const [ticket, { command }] of this.#requests) {
      if ('sinkId' in command && command.sinkId === connection.id) this.#finish(ticket);
    }
  }

  watchForIdle(wanted = this.#host.reporter.hasListeners('drained')): void {
    Atomics.store(this.consumer.status, Protocol.WANTS_IDLE, wanted ? 1 : 0);
  }

  #hasRoom(size: number): boolean {
    const { ring, consumer } = this;
    const takenThrough = Atomics.load(consumer.status, Protocol.TAKEN_THROUGH);
    const waiting = (this.sequence - takenThrough) | 0;
    if (waiting >= this.#host.settings.maxPendingLogs && ring.released !== ring.position)
      return false;
    this.large.forgetReleased();
    if (size <= ring.maxFrameBytes) return ring.claim(size);
    return this.large.makeRoomFor(size, takenThrough) && ring.claim(HEADER_BYTES);
  }

  #sendGaps(): void {
    if (!this.#hasGap) return;
    this.#hasGap = false;
    this.isOpenForDirect = this.#host.settings.maxPendingLogs === Infinity;
    for (const connection of this.open) {
      if (connection.gap > 0)
        this.#send({ kind: 'gap', sinkId: connection.id, count: connection.gap });
      connection.gap = 0;
    }
  }

  #send(command: Protocol.Command): void {
    this.consumer.send({ ...command, at: this.ring.position });
  }

  #sendOpen(connection: Connection, at: number): void {
    const { id: sinkId, entry, recipe, counters } = connection;
    const options = this.#pack(connection, entry.options);
    const { name } = entry;
    this.consumer.send({
      kind: 'open',
      at,
      sinkId,
      name,
      recipe,
      options,
      counters: connection.slot?.index ?? counters.memory,
    });
    if (connection.gap === 0 || this.#hasGap) return;
    this.consumer.send({ kind: 'gap', at, sinkId, count: connection.gap });
    connection.gap = 0;
  }

  #pack(connection: Connection, options: SinkOptions): Protocol.Portable<SinkOptions> {
    return connection.recipe.kind === 'local'
      ? { data: { ...options }, functions: [] }
      : packOptions(options);
  }

  #end(connection: Connection, waiters: (() => void)[]): void {
    connection.end = { broadcasts: this.broadcasts, sequence: this.sequence, waiters };
    this.open = this.open.filter((other) => other !== connection);
    connection.slot?.endAt(this.sequence);
    connection.entry.noteClosing(connection);
  }

  #remove(connection: Connection): void {
    if (!this.connections.delete(connection)) return;
    const left = connection.entry.noteClosed(connection);
    connection.slot?.free();
    this.#reportBacklogDrops(connection);
    if (left > 0) this.#host.reporter.drop(connection.entry.name, left, 'timeout');
    for (const waiter of connection.end?.waiters ?? []) waiter();
  }

  #reportBacklogDrops(connection: Connection): void {
    const count = connection.takeUnreportedDrops();
    if (count > 0) this.#host.reporter.drop(connection.entry.name, count, 'backlog');
  }

  #finish(ticket: number): void {
    const request = this.#requests.get(ticket);
    this.#requests.delete(ticket);
    request?.done();
  }

  #find(sinkId: number): Connection | undefined {
    return [...this.connections].find(({ id }) => id === sinkId);
  }

  #onReply(reply: Protocol.Reply): void {
    const { reporter } = this.#host;
    this.large.forgetReleased();
    if (reply.kind === 'done') {
      this.#finish(reply.ticket);
    } else if (reply.kind === 'dropped') {
      const connection = this.#find(reply.sinkId);
      if (connection) this.#reportBacklogDrops(connection);
    } else if (reply.kind === 'retrying') {
      const connection = this.#find(reply.sinkId);
      if (connection) connection.retryReason = reply.reason;
    } else if (reply.kind === 'idle') {
      this.watchForIdle();
      this.#host.onIdle();
    } else {
      reporter.error(new LoggerError(reply.code, reply.message, reply), reply.depth);
    }
  }

  #startConsumer(): Consumer {
    const { drain } = this.#host.settings;
    const onReply = (reply: Protocol.Reply): void => this.#onReply(reply);
    if (this.kind === 'worker') {
      try {
        const onDeath = (death: Death): void => this.#restart(death);
        const { journal } = this.#host;
        return new ThreadConsumer(journal ? { journalPath: journal.path } : this.channel, drain, {
          onReply,
          onDeath,
        });
      } catch (cause) {
        this.kind = 'inline';
        this.#recovery.reportFallback(cause);
      }
    }
    return new InlineConsumer(this.channel, drain, this.kind === 'inline', onReply);
  }

  #restart(death: Death): void {
    this.large.forgetReleased();
    const { isWorkerWorthRetrying, report } = this.#recovery.assess(death);
    if (!isWorkerWorthRetrying) this.kind = 'inline';
    this.consumer = this.#startConsumer();
    this.watchForIdle();
    const { released } = this.ring;
    for (const connection of this.connections) this.#sendOpen(connection, released);
    const commands = [
      ...[...this.#requests.values()].map(({ command }) => command),
      ...this.large.commands,
    ];
    // The sort is stable, and at one cursor a request comes before the record that starts there.
    for (const command of commands.sort((a, b) => (a.at - b.at) | 0)) this.consumer.send(command);
    report();
  }
}
