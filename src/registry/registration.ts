import { addressOf } from '../../core/codec/frame.ts';
import { LoggerError } from '../../core/errors.ts';
import { closerOf } from '../../worker/sink/guarded-sink.ts';
import { checkSinkOptions, type SinkOptions } from '../../worker/sink/sink-options.ts';
import type { Connection, Counts } from '../lane/connection.ts';
import { onCaller, type Placement, packOptions, place, type SinkSource } from './placement.ts';
import { NotPortable } from './portable.ts';

export interface SinkStats extends Counts {
  thread: 'worker' | 'caller';
  /** Why it runs there. */
  reason: string;
}

/** A registered sink: what it is, where it runs, and its counts over all of its lives. */
export class SinkEntry {
  readonly name: string;
  readonly address: number;
  readonly source: SinkSource;
  options: SinkOptions = {};
  placement: Placement;
  /** Absent until the first record, and while the sink is closed. */
  connection: Connection | undefined;
  /** It was closed and cannot be built again, so its records are dropped. */
  isSpent = false;
  readonly #ownPlacement: Placement;
  readonly #isInline: boolean;
  readonly #closing = new Set<Connection>();
  readonly #past: Counts = {
    logged: 0,
    written: 0,
    failed: 0,
    dropped: 0,
    pending: 0,
    filtered: 0,
  };
  #lostAtLastCheck = 0;

  constructor(name: string, source: SinkSource, isInline: boolean) {
    this.name = name;
    this.address = addressOf(name);
    this.source = source;
    this.#isInline = isInline;
    this.#ownPlacement = isInline ? onCaller(source, "the logger's mode is inline") : place(source);
    this.placement = this.#ownPlacement;
  }

  get stats(): SinkStats {
    const counts = { ...this.#past };
    for (const each of [...this.#closing, this.connection]) if (each) addTo(counts, each.counts);
    const { thread, reason } = this.placement;
    const hasFallenBack = thread === 'worker' && this.connection?.lane.kind === 'inline';
    return hasFallenBack
      ? { ...counts, thread: 'caller', reason: 'the worker cannot run' }
      : { ...counts, thread, reason };
  }

  get isClosableInstance(): boolean {
    return 'instance' in this.source && closerOf(this.source.instance) !== undefined;
  }

  /** Takes on new options, and the placement that they call for. If it throws, nothing changed. */
  configure(changes: SinkOptions): void {
    checkSinkOptions(changes);
    const options = { ...this.options, ...changes };
    const placement = this.#placementFor(options);
    if (options.thread === 'worker' && placement.thread !== 'worker' && !this.#isInline) {
      const message = `Sink "${this.name}" cannot run in the worker: ${placement.reason}.`;
      throw new LoggerError('SINK_NOT_PORTABLE', message, { sinkName: this.name });
    }
    this.options = options;
    this.placement = placement;
  }

  /** Counts a record that came when the sink was closed. */
  countLate(): void {
    this.#past.logged++;
    this.#past.dropped++;
  }

  /** How many records failed or were dropped since this was last called. */
  takeLosses(): number {
    const { failed, dropped } = this.stats;
    const losses = failed + dropped - this.#lostAtLastCheck;
    this.#lostAtLastCheck += losses;
    return losses;
  }

  noteClosing(connection: Connection): void {
    this.connection = undefined;
    this.#closing.add(connection);
    this.isSpent ||= this.isClosableInstance;
  }

  /** Returns how many records were still pending, and are now dropped. */
  noteClosed(connection: Connection): number {
    const { counts } = connection;
    this.#closing.delete(connection);
    addTo(this.#past, { ...counts, dropped: counts.dropped + counts.pending, pending: 0 });
    return counts.pending;
  }

  #placementFor(options: SinkOptions): Placement {
    if (this.#ownPlacement.thread === 'caller') return this.#ownPlacement;
    if (options.thread === 'caller') return onCaller(this.source, 'it was configured to');
    try {
      packOptions(options);
    } catch (error) {
      if (!(error instanceof NotPortable)) throw error;
      return onCaller(this.source, error.message);
    }
    // A sink that runs already is not rebuilt on the other thread unless that is asked for.
    return this.connection && options.thread !== 'worker' ? this.placement : this.#ownPlacement;
  }
}

function addTo(total: Counts, counts: Counts): void {
  for (const key of Object.keys(total) as (keyof Counts)[]) total[key] += counts[key];
}
