import { addressOf } from '../../core/codec/frame.ts';
import { LoggerError } from '../../core/errors.ts';
import { aName, invalidOption } from '../../core/options.ts';
import { ringBytes } from '../../core/ring/ring.ts';
import { ConsoleLoggerSink } from '../../sinks/console.ts';
import { Redactor } from '../../worker/filters/redactor.ts';
import { CALLER_RING, journalChannel, WORKER_RING } from '../../worker/protocol.ts';
import type { SinkOptions } from '../../worker/sink/sink-options.ts';
import { Barrier } from '../lane/barrier.ts';
import type { Connection } from '../lane/connection.ts';
import { Lane, type LaneHost, type LaneKind } from '../lane/lane.ts';
import { sourceOf } from './placement.ts';
import { SinkEntry } from './registration.ts';

/** A ring that this thread drains only gathers one tick's records. */
const MAX_LOCAL_RING_BYTES: number = 256 * 1024;

export interface SinkSetHost extends LaneHost {
  readonly shapeTable: Uint8Array;
  /** Called when sinks have been connected, and so there is something to finish at exit. */
  onActive(): void;
}

export type Registration = readonly [name: string, sink: unknown, ...args: unknown[]];

/** The registered sinks, and the lanes that lead to them. */
export class SinkSet {
  readonly entries: Map<string, SinkEntry> = new Map();
  /** False when `connect` has work to do before the next record. */
  isConnected = false;
  /** Set if one lane leads to every sink, so that a record can be encoded straight into its ring. */
  soleLane: Lane | undefined;
  lanes: readonly Lane[] = [];
  readonly #host: SinkSetHost;
  #workerLane: Lane | undefined;
  #localLane: Lane | undefined;
  /** The console that stands in while no sink is registered. */
  #standIn: SinkEntry | undefined;
  #warmUp: ReturnType<typeof setTimeout> | undefined;

  constructor(host: SinkSetHost) {
    this.#host = host;
  }

  get connections(): Connection[] {
    return this.lanes.flatMap((lane) => [...lane.connections]);
  }

  /** Registers all or, if one is wrong, none. */
  register(registrations: readonly Registration[]): void {
    const added = new Map<string, SinkEntry>();
    for (const [name, sink, ...args] of registrations) {
      if (aName(name)) throw invalidOption("A sink's name must be a non-empty string.");
      const others = [...added.values(), ...(this.#standIn ? [] : this.entries.values())];
      const twin = others.find(({ address }) => address === addressOf(name));
      if (twin) {
        const message = `A sink named "${twin.name}" is registered already. Unregister it, or pick another name.`;
        throw new LoggerError('DUPLICATE_SINK', message, { sinkName: name });
      }
      added.set(name, this.#createEntry(name, sink, args));
    }
    if (added.size === 0) return;
    if (this.#standIn) this.unregister(this.#standIn.name);
    for (const [name, entry] of added) this.entries.set(name, entry);
    this.invalidate();
    // Not at once, because options that decide the thread may follow.
    this.#warmUp ??= setTimeout(() => this.connectRegistered()).unref();
  }

  unregister(name: string): void {
    const entry = this.#get(name);
    // An instance may hold resources before its first record, and only a lane can close it.
    if (entry.isClosableInstance) this.#connectEntry(entry);
    this.entries.delete(name);
    this.#standIn = undefined;
    this.invalidate();
    if (!entry.connection) return;
    this.#host.onActive();
    void this.closeInBackground([entry.connection]);
  }

  configure(name: string, changes: SinkOptions): void {
    const entry = this.#get(name);
    const before = entry.placement.thread;
    entry.configure(changes);
    const { connection } = entry;
    if (!connection) return;
    if (entry.placement.thread === before) {
      connection.lane.configure(connection, changes);
      return;
    }
    // It is built anew on the other thread, once its earlier records are out.
    this.invalidate();
    const deadline = performance.now() + this.#host.settings.exitTimeout;
    void this.closeInBackground(new Barrier([connection], 'close').block(deadline));
  }

  invalidate(): void {
    this.isConnected = false;
    this.soleLane = undefined;
  }

  /** Makes sure that a record has somewhere to go. */
  connect(): void {
    if (this.entries.size === 0) {
      this.#standIn = this.#createEntry('console', ConsoleLoggerSink, []);
      this.entries.set('console', this.#standIn);
    }
    this.connectRegistered();
  }

  connectRegistered(): void {
    clearTimeout(this.#warmUp);
    this.#warmUp = undefined;
    if (this.isConnected || this.entries.size === 0) return;
    const lanes = new Set<Lane | undefined>();
    for (const entry of this.entries.values()) {
      this.#connectEntry(entry);
      lanes.add(entry.connection?.lane);
    }
    this.isConnected = true;
    this.soleLane = lanes.size === 1 ? [...lanes][0] : undefined;
    this.#host.onActive();
    this.#reportJournalProblems();
  }

  /** A run that ends in the tick that registered its sinks still owes them the journal's records. */
  connectOwed(): void {
    if (this.#warmUp && this.#host.journal?.hasLeftovers) this.connectRegistered();
  }

  async closeInBackground(connections: readonly Connection[]): Promise<void> {
    const patience = { timeout: this.#host.settings.exitTimeout, holdsProcess: false };
    this.abandon(await new Barrier(connections, 'close').wait(patience));
  }

  abandon(connections: readonly Connection[]): void {
    if (connections.length > 0) this.invalidate();
    for (const connection of connections) {
      connection.entry.isSpent = true;
      this.reportTimeout(connection);
      const { slot, counts } = connection;
      if (slot && counts.pending > 0) this.#host.journal?.keepForNextRun(slot);
      connection.lane.abandon(connection);
    }
  }

  reportTimeout({ entry, counts, retryReason }: Connection): void {
    const advice = retryReason
      ? `It was retrying after: ${retryReason}`
      : 'Look for a promise that never settles, or raise exitTimeout.';
    const message = `Sink "${entry.name}" did not finish in time, with ${counts.pending} of its records pending. ${advice}`;
    this.#host.reporter.error(new LoggerError('SINK_TIMEOUT', message, { sinkName: entry.name }));
  }

  /** The name may be data that was meant to be logged, so the logger's patterns apply to it. */
  reportUnknownTarget(name: string): void {
    const { settings, reporter } = this.#host;
    const shown = Redactor.from(settings.drain.redaction, {})?.cleanText(name) ?? name;
    const advice = ' An array in second place names sinks: to log one, put it in an object.';
    reporter.error(this.#unknownSink(shown, advice));
  }

  /** Closes the worker's sinks and ends it. The next record starts another. */
  async stopWorker(): Promise<void> {
    const lane = this.#workerLane;
    this.#workerLane = undefined;
    this.invalidate();
    if (!lane) return;
    await this.closeInBackground([...lane.connections]);
    this.lanes = this.lanes.filter((other) => other !== lane);
    await lane.consumer.stop();
  }

  /** For good, once every sink is closed. */
  async stopLanes(): Promise<void> {
    const { lanes } = this;
    this.lanes = [];
    this.#workerLane = undefined;
    this.#localLane = undefined;
    await Promise.all(lanes.map(({ consumer }) => consumer.stop()));
  }

  finishJournal(): void {
    this.#host.journal?.noteUnclaimed();
    this.#reportJournalProblems();
  }

  #connectEntry(entry: SinkEntry): void {
    if (entry.connection || entry.isSpent) return;
    const lane = this.#laneFor(entry);
    // Starting a lane can raise an event, and a listener that logs comes through here too.
    entry.connection ??= lane.connect(entry);
    this.#host.journal?.replay(entry.address, (frame) =>
      lane.deliver(frame, frame.length, [entry], 'wait'),
    );
  }

  #reportJournalProblems(): void {
    for (const error of this.#host.journal?.problems.splice(0) ?? [])
      this.#host.reporter.error(error);
  }

  #get(name: string): SinkEntry {
    const entry = this.entries.get(name);
    if (entry) return entry;
    throw this.#unknownSink(name);
  }

  #unknownSink(name: string, advice = ''): LoggerError {
    const known = [...this.entries.keys()].join(', ') || 'none';
    const message = `There is no sink named "${name}". Registered sinks: ${known}.${advice}`;
    return new LoggerError('UNKNOWN_SINK', message, { sinkName: name });
  }

  #createEntry(name: string, sink: unknown, args: unknown[]): SinkEntry {
    return new SinkEntry(name, sourceOf(name, sink, args), this.#host.settings.mode === 'inline');
  }

  #laneFor({ placement }: SinkEntry): Lane {
    const { mode, bufferBytes } = this.#host.settings;
    if (placement.thread === 'worker') {
      this.#workerLane ??= this.#createLane('worker', bufferBytes);
      return this.#workerLane;
    }
    const kind = mode === 'inline' ? 'inline' : 'deferred';
    this.#localLane ??= this.#createLane(kind, Math.min(bufferBytes, MAX_LOCAL_RING_BYTES));
    return this.#localLane;
  }

  #createLane(kind: LaneKind, bufferBytes: number): Lane {
    const { journal, shapeTable: shapes } = this.#host;
    const channel = journal
      ? journalChannel(journal.file, kind === 'worker' ? WORKER_RING : CALLER_RING)
      : { ring: new Uint8Array(new SharedArrayBuffer(ringBytes(bufferBytes))), shapes };
    const lane = new Lane(kind, channel, this.#host);
    lane.watchForIdle();
    this.lanes = [...this.lanes, lane];
    return lane;
  }
}
