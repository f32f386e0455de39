import { isFrozenBetweenCalls, isMainThread, isUnderTestRunner } from '../core/environment.ts';
import type { LogLevels, OwnLevels } from '../core/levels.ts';
import {
  aBoolean,
  aCount,
  aDuration,
  aFunction,
  aName,
  anObject,
  type Check,
  check,
  checkOptions,
  either,
  listOf,
  oneOf,
  passes,
} from '../core/options.ts';
import { environment, IS_SERVER, isATerminal, isSignal } from '../core/platform.ts';
import { thisThread } from '../core/sink-context.ts';
import { aRedaction, loadRedaction } from '../features/load.ts';
import type { RedactOptions } from '../features/redaction/options.ts';
import type { DrainSettings } from '../worker/protocol.ts';
import { aLevelOption, type LevelOption } from './api/level-rules.ts';
import { defaultSignals } from './process/signals.ts';
import { ownLevels } from './write/level.ts';
import { aSerializers, type SerializersOption } from './write/serializers.ts';
import {
  aRateLimit,
  aSample,
  type RateLimitOptions,
  type SampleOptions,
} from './write/throttle.ts';

/** The options of `new Logger`. */
export interface LoggerOptions<Levels extends string = string> {
  /** The lowest level that is logged. Default: `LOG_LEVEL`, or else everything. */
  level?: LevelOption | NoInfer<Levels> | undefined;
  /**
   * Levels of your own, such as `{ http: 25 }`, on the scale from 10 (trace) to 60 (fatal). Each
   * becomes a method. Default: none.
   */
  levels?: Readonly<Record<Levels, number>>;
  /**
   * `inline` gives each record to the sinks inside the call, on the calling thread. Default:
   * `worker`, but `inline` in a serverless function. In a thread of your own, the console and files
   * write inside the call unless this is set to `worker`.
   */
  mode?: 'worker' | 'inline';
  /**
   * `true` hides common secrets. Values under a hidden key are never even read. Default: `false`.
   */
  redact?: boolean | RedactOptions;
  /**
   * Functions that replace a value in the call: by top-level key or, in a `Map`, also by class.
   * Default: none.
   */
  serializers?: SerializersOption;
  /** Fields for every record. Default: none. */
  context?: object;
  /** Tags for every record. Children add theirs. Default: none. */
  tags?: string | readonly string[];
  /** A call's `tags` field adds to the record's tags, and is no field. Default: `false`. */
  callTags?: boolean;
  /** Adds `trace_id`, `span_id` and `trace_flags` of OpenTelemetry's active span. Default: `false`. */
  traces?: boolean;
  /** Adds the place of each call, as `location: 'src/app.ts:12'`. That is slow. Default: `false`. */
  location?: boolean;
  /**
   * Called for every record, to add fields. If it declares parameters, it gets the call's level in
   * capitals, and its category. Default: none.
   */
  mixin?: (
    level: LogLevels | (string & Record<never, never>),
    category: string | undefined,
  ) => object | undefined;
  /** The share of records to keep, from 0 to 1. Default: 1. */
  sample?: number | SampleOptions;
  /** The most records to log in each window of time. Default: no limit. */
  rateLimit?: RateLimitOptions;
  /**
   * Reads `<red.bold>text</>` in messages as styles. Values are never read that way. Default:
   * `false`.
   */
  markup?: boolean;

  /**
   * A file to keep the ring in, so that records survive a killed process. Needs Bun. Default: none.
   */
  journal?: string;
  /** The ring's size, rounded up to a power of two. More absorbs longer bursts. Default: 4 MiB. */
  bufferBytes?: number;
  /**
   * With a full ring, `wait` blocks the call while the worker advances, and `drop` never does.
   * Default: `wait`.
   */
  overflow?: 'wait' | 'drop';
  /** A record is cut, visibly, beyond this size. Default: 16 MiB. */
  maxRecordBytes?: number;
  /** Counts the ring, and each backlog, as full at this many records. No default. */
  maxPendingLogs?: number;
  /** The most records in one `logBatch` call. Default: 1000. */
  batchSize?: number;
  /**
   * How long the worker lets records below WARN gather. More saves CPU and adds delay. Default:
   * 45 ms, or 1 ms on a terminal and under a test runner.
   */
  batchTimeout?: number;
  /** Counts a backlog as full at this many times `batchSize` records. No default. */
  maxMessagesInFlight?: number;

  /** Closes the sinks when the process ends. Default: true. */
  autoEnd?: boolean;
  /** Flushes the sinks when the process ends, even without `autoEnd`. Default: true. */
  flushOnBeforeExit?: boolean;
  /** The longest wait at exit, and for a sink that makes no progress. Default: 5000 ms. */
  exitTimeout?: number;
  /**
   * Signals that drain the logger before they end the process. Default: SIGTERM, SIGHUP and SIGUSR2,
   * and without a terminal also SIGINT and SIGQUIT.
   */
  signals?: readonly `SIG${string}`[];
  /**
   * Logs an uncaught error or rejection as FATAL. How the process ends does not change. Default:
   * `false`.
   */
  captureErrors?: boolean;
}

const checksFor = (levels: OwnLevels): Record<keyof LoggerOptions | 'sinks', Check> => ({
  sinks: anObject,
  level: aLevelOption(levels),
  levels: ownLevels,
  mode: oneOf('worker', 'inline'),
  redact: aRedaction,
  serializers: aSerializers,
  context: check(
    'an object of fields',
    (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
  ),
  tags: either(aName, listOf(aName)),
  callTags: aBoolean,
  traces: aBoolean,
  location: aBoolean,
  mixin: aFunction,
  sample: aSample(levels),
  rateLimit: aRateLimit(levels),
  markup: aBoolean,
  journal: aName,
  bufferBytes: check(
    'a number of bytes up to 1 GiB',
    (v) => passes(aCount, v) && Number(v) <= 2 ** 30,
  ),
  overflow: oneOf('wait', 'drop'),
  maxRecordBytes: aCount,
  maxPendingLogs: aCount,
  batchSize: aCount,
  batchTimeout: aDuration,
  maxMessagesInFlight: aCount,
  autoEnd: aBoolean,
  flushOnBeforeExit: aBoolean,
  exitTimeout: aDuration,
  signals: listOf(check('a signal that can be caught', isCatchableSignal)),
  captureErrors: aBoolean,
});

/** Waking the worker costs as much as formatting hundreds of records, so it is done seldom. */
export const USUAL_BATCH_TIMEOUT = 45;
export const PROMPT_BATCH_TIMEOUT = 1;

const DEFAULTS = {
  mode: 'worker',
  markup: false,
  bufferBytes: 4 * 1024 * 1024,
  overflow: 'wait',
  maxRecordBytes: 16 * 1024 * 1024,
  batchSize: 1000,
  autoEnd: true,
  flushOnBeforeExit: true,
  exitTimeout: 5000,
  captureErrors: false,
} satisfies LoggerOptions;

type Chosen = LoggerOptions & Required<Pick<LoggerOptions, keyof typeof DEFAULTS | 'signals'>>;

/** The two limits that come from `@nowarajs/logger` end here, as limits on the ring and on backlogs. */
export type Settings = Omit<Chosen, 'maxPendingLogs' | 'maxMessagesInFlight'> & {
  maxRingRecords: number;
  /** A pool ends its threads from outside, and with them the worker and all that it had yet to write. */
  writesLinesInCall: boolean;
  /** The text of `LOG_LEVEL`. */
  levelVariable: string | undefined;
  drain: DrainSettings;
};

/** The key of an option that only test loggers have. */
export const IGNORES_VARIABLE: unique symbol = Symbol('ignores LOG_LEVEL');

export function resolveSettings(given: LoggerOptions): Settings {
  const levels = { ...given?.levels };
  const variable = environment().LOG_LEVEL;
  // `level: process.env.LOG_LEVEL ?? 'info'` is as forgiving as the variable is by itself.
  const isVariable = variable !== undefined && given?.level === variable;
  const options = isVariable ? { ...given, level: variable.trim() ? undefined : 'info' } : given;
  checkOptions<LoggerOptions>('Logger', options, checksFor(levels));
  const defined = Object.entries(options).filter(([, value]) => value !== undefined);
  const chosen = {
    ...DEFAULTS,
    signals: options.signals ?? defaultSignals(),
    ...(isFrozenBetweenCalls() && { mode: 'inline' }),
    ...Object.fromEntries(defined),
  } as Chosen;
  const {
    batchSize,
    batchTimeout,
    maxPendingLogs = Infinity,
    maxMessagesInFlight = Infinity,
  } = chosen;
  const maxBacklogRecords = Math.min(maxPendingLogs, batchSize * maxMessagesInFlight);
  return {
    ...chosen,
    // A sink's module may make a logger of its own, which must not start a worker in the worker.
    mode: thisThread.isLogWorker || !IS_SERVER ? 'inline' : chosen.mode,
    journal: thisThread.isLogWorker ? undefined : chosen.journal,
    maxRingRecords: maxPendingLogs,
    // A journal keeps those records anyway, and has only one ring for the calling thread.
    writesLinesInCall: options.mode === undefined && !chosen.journal && !isMainThread(),
    levelVariable: IGNORES_VARIABLE in options && !isVariable ? undefined : variable,
    drain: {
      batchSize,
      batchTimeout: batchTimeout ?? defaultBatchTimeout(maxBacklogRecords),
      callsWaitForRoom: chosen.overflow === 'wait',
      isInWorker: false,
      levels,
      maxBacklogRecords,
      redaction: chosen.redact ? loadRedaction().resolveRedaction(chosen.redact) : undefined,
    },
  };
}

function defaultBatchTimeout(maxBacklogRecords: number): number {
  const isWatched = isUnderTestRunner() || isATerminal(1) || isATerminal(2);
  // A program that limits how many records may wait would run into that limit.
  return isWatched || maxBacklogRecords < Infinity ? PROMPT_BATCH_TIMEOUT : USUAL_BATCH_TIMEOUT;
}

function isCatchableSignal(name: unknown): boolean {
  return isSignal(name) && !/KILL|STOP/.test(`${name}`);
}
