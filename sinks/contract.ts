/**
 * All that the engine and a built-in sink know of each other, beyond the public `LoggerSink`. The
 * symbols are registered, because a sink's module may bring a second copy of ringlog into the worker.
 */
import type { Decoder } from '../core/codec/decoder.ts';
import type { Check } from '../core/options.ts';
import type { LogRecord } from '../core/record.ts';
import type { Lines } from '../formats/lines.ts';
import type { SinkFormat } from '../formats/sink-format.ts';
import type { DeliveryError } from './delivery-error.ts';

/** Own static property of a sink's class: how it is registered. */
export const BUILT_IN: unique symbol = Symbol.for('ringlog.builtIn');

export interface BuiltIn {
  /** The worker loads the class by this name. */
  name: string;
  /**
   * Runs at registration, on the calling thread: throws on a bad argument, and pins down what may
   * differ later or elsewhere (the working directory). Returns the constructor's arguments.
   */
  prepare?(...args: never[]): unknown[];
  /** @internal Takes the prepared arguments. */
  needs?(...args: never[]): SinkNeeds;
  /** @internal The check of its `format` option, if it has one. Its core then has a `format` too. */
  aFormat?: Check;
}

/** @internal Property of a sink's instance: how it is driven. */
export const CORE: unique symbol = Symbol.for('ringlog.core');

/** @internal A sink takes a stream of lines through its `writer`, or else requests. */
export interface SinkCore {
  readonly needs?: SinkNeeds;
  readonly format?: SinkFormat | undefined;
  readonly writer?: LineWriter | undefined;
  /** What it leaves out is as for a user's sink: items are records, and go to `logBatch` or `log`. */
  readonly sender?: Partial<Sender>;
}

export interface SinkNeeds {
  /** A log call returns only when the sink has its record. */
  isOrdered?: boolean | undefined;
  /** Why it cannot run in the worker. */
  reasonToStay?: string | undefined;
  /**
   * If the program ends before the worker has started, the calling thread may write fewer bytes of
   * records than this in its place. Default: 0, for a sink that needs an event loop.
   */
  maxStandInBytes?: number;
  /** It takes each record at once and holds nothing that must be flushed or closed. */
  needsNoFlush?: boolean;
}

/** @internal */
export interface LineWriter {
  readonly format: SinkFormat;
  /**
   * Writes from the offset `from` on, and returns the offset reached: `from` itself if the
   * destination takes nothing for now. It may return a promise only if `mayDefer`. If it throws,
   * nothing from `from` on was written, so a write that got anywhere returns instead.
   */
  write(lines: Lines, from: number, mayDefer: boolean): number | Promise<number>;
}

/** @internal Turns each record into an item, and sends items in requests. */
export interface Sender<Item = unknown> {
  readonly limits: Limits;
  /** An item is a line of the core's `format`, which the engine can make without `encode`. */
  takesLines?: boolean;
  /** Encodes the frame at the decoder's position without building its record, if it can. */
  encodeFrame?: ((frame: Decoder) => Item | undefined) | undefined;
  /**
   * If it throws, that record alone fails. Only a record from a spool has an `id`. Without this
   * method, an item is the record itself.
   */
  encode?(record: LogRecord, id: RecordId | undefined): Item;
  sizeOf(item: Item): number;
  /** One request, with its retries. A `DeliveryError` says what is to become of the items. */
  send(items: readonly Item[]): unknown;
  /** A request that fails because the destination is down is to be sent again, for as long as can be. */
  readonly outlastsOutages?: boolean;
  /** Somebody waits, so a pause before a retry is to end now. */
  hurry?(): void;
  /** It is in a pause that it cannot end, or trying again after a time-out. */
  isHopeless?(): boolean;
  watch?(watcher: Watcher): void;
}

/** @internal */
export interface Limits {
  maxRecords: number;
  maxBytes: number;
  /** How long the first record of a request may wait for more, in milliseconds. */
  maxDelay: number;
}

/** @internal The same each time that the record is read from its spool. Ids grow in the sink's order. */
export interface RecordId {
  /** When it was spooled, in epoch milliseconds. */
  readonly time: number;
  /** A random number of 40 bits, and the record's place among those that share it. */
  readonly series: number;
  readonly index: number;
}

/** @internal */
export interface Watcher {
  /** An attempt has failed. Returns whether the records would outlast the end of the process. */
  retrying(reason: string): boolean;
  /** News from outside a request. `rejected` records that counted as written may not have arrived. */
  warn(cause: DeliveryError): void;
}

/** @internal For a sink with `logBatch` in which a record that is refused has to fail alone. */
export const ONE_AT_A_TIME: SinkCore = {
  sender: { limits: { maxRecords: 1, maxBytes: Infinity, maxDelay: 0 } },
};

/** @internal */
export function coreOf(sink: object): SinkCore {
  return (sink as { [CORE]?: SinkCore })[CORE] ?? {};
}
