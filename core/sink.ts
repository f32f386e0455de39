import type { Decoder } from './codec/decoder.ts';
import type { LogLevels } from './levels.ts';
import type { LogRecord } from './record.ts';

/**
 * A destination for records. A returned promise is awaited before the next record, so order holds.
 * A record counts as written when the call returns or resolves, and as failed when it throws.
 */
export interface LoggerSink<Body = unknown> {
  /** `timestamp` is in epoch milliseconds. */
  log(level: LogLevels, timestamp: number, body: Body): void | Promise<void>;
  /** Used instead of `log`, if present. */
  logBatch?(records: readonly LogRecord<Body>[]): void | Promise<void>;
  flush?(): void | Promise<void>;
  /** Called once, after a last `flush`. `Symbol.dispose` and `Symbol.asyncDispose` count too. */
  close?(): void | Promise<void>;
}

/** A sink that is a function of one record. It may return a promise. */
export type SinkFunction<Body = unknown> = (record: LogRecord<Body>) => unknown;

// Registered symbols, because the worker may hold a second copy of this module.

/** Own static property of a sink class that the worker can load by name. */
export const BUILT_IN: unique symbol = Symbol.for('ringlog.builtIn');

export interface BuiltIn {
  name: string;
  /**
   * Runs at registration, on the calling thread: throws on a bad argument, and pins down what may
   * differ later or elsewhere (the working directory). Returns the constructor's arguments.
   */
  prepare?(...args: never[]): unknown[];
  /** @internal Takes the prepared arguments. */
  needs?(...args: never[]): SinkNeeds;
}

/** Property of a built-in sink's instance that has such needs. */
export const NEEDS: unique symbol = Symbol.for('ringlog.needs');

export interface SinkNeeds {
  /** A log call returns only when the sink has its record. */
  isOrdered?: boolean;
  /** Why it cannot run in the worker. */
  reasonToStay?: string | undefined;
  /** It takes each record at once and holds nothing that must be flushed or closed. */
  hasNoEnding?: boolean;
}

/** Property of a `logBatch` sink that wants records gathered before they are handed over. */
export const BATCHING: unique symbol = Symbol.for('ringlog.batching');

export interface Batching {
  maxRecords: number;
  /** How long the first record of a batch may wait for more, in milliseconds. */
  maxDelay: number;
  /**
   * Encodes the frame at the decoder's position without building its record, if it can. `logBatch`
   * then gets the result in that record's place. If it throws, that record alone fails.
   */
  transcribe?(frame: Decoder): object | undefined;
}

/** Property of an error thrown by `logBatch` when only that many of the records failed. */
export const FAILED_COUNT: unique symbol = Symbol.for('ringlog.failedCount');

/** Method of a sink that retries. It takes a listener for why it does, or `undefined` once it no longer does. */
export const WATCH_RETRIES: unique symbol = Symbol.for('ringlog.watchRetries');

export type RetryListener = (reason: string | undefined) => void;

export function closerOf(sink: object): (() => unknown) | undefined {
  const closable = sink as Partial<LoggerSink & AsyncDisposable & Disposable>;
  return closable.close ?? closable[Symbol.asyncDispose] ?? closable[Symbol.dispose];
}
