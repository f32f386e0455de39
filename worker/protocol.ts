/** What the calling thread and a drain say to each other, beside the records in the ring. */
import type { MessagePort } from 'node:worker_threads';
import type { LoggerErrorCode } from '../core/errors.ts';
import { LEVELS, type OwnLevels } from '../core/levels.ts';
import type { Fields } from '../core/record.ts';
import type { LoggerSink, SinkFunction } from '../core/sink.ts';
import type { JournalFile } from '../features/journal/journal-file.ts';
import type { RedactOptions } from '../features/redaction/options.ts';
import type { SinkOptions } from '../sinks/options.ts';

/** Data in which functions were replaced by their source, so that it can cross threads. */
export interface Portable<Value> {
  data: Value;
  functions: [path: string[], source: string][];
}

export type SinkClass = new (...args: never[]) => LoggerSink<never>;

/** A recipe for the calling thread holds the user's own objects, and why they stay there. */
export type LocalRecipe = { reason: string } & (
  | { kind: 'class'; type: new (...args: unknown[]) => LoggerSink; args: unknown[] }
  | { kind: 'instance'; sink: LoggerSink }
  | { kind: 'function'; sink: SinkFunction }
);

/** How a drain gets hold of a sink. */
export type Recipe =
  | LocalRecipe
  /** A function cannot cross threads, so the worker puts in its own `load`, which goes by the name. */
  | { kind: 'built-in'; name: string; load?: () => SinkClass; args: Portable<unknown[]> }
  | { kind: 'module'; url: string; className: string; args: Portable<unknown[]> }
  | { kind: 'source'; source: string; args: Portable<unknown[]> }
  | { kind: 'disabled' };

export function isLocal(recipe: Recipe): recipe is LocalRecipe {
  return 'reason' in recipe;
}

/** A module that Node ran before the program, because of a flag such as `--import`. */
export interface Preload {
  flag: string;
  specifier: string;
  /** The folder from which it is resolved. */
  from: string;
}

/** A sink that ends the worker this often is switched off. */
export const MAX_CRASHES = 3;

/**
 * `persist` waits until earlier records are delivered or spooled, and `drain` until they are
 * delivered. `flush` also flushes the sink, and `close` then closes it. `format` drains, and
 * then changes the sink's format.
 */
export type BarrierKind = 'persist' | 'drain' | 'flush' | 'close' | 'format';

export type FormatChoice = Portable<Pick<SinkOptions, 'format'>>;

export interface BarrierCommand {
  kind: BarrierKind;
  sinkId: number;
  ticket: number;
  /** For how many milliseconds the answer is waited for, if there is a deadline. */
  within?: number | undefined;
  /** The drain's own thread waits, so no promise can settle meanwhile. */
  isBlocking?: boolean;
  format?: FormatChoice;
}

/** The last record that a life of a sink put into a spool, by its sequence number. */
export interface SpoolEnd {
  life: number;
  sequence: number;
}

export type Command =
  | {
      kind: 'open';
      sinkId: number;
      name: string;
      recipe: Recipe;
      options: Portable<SinkOptions>;
      format: FormatChoice;
      /** Shared memory, or the index of a slot in the journal. */
      counters: Float64Array | number;
    }
  | { kind: 'configure'; sinkId: number; options: Portable<SinkOptions> }
  | BarrierCommand
  | { kind: 'cancel'; sinkId: number; ticket: number }
  | { kind: 'abandon'; sinkId: number }
  | { kind: 'gap'; sinkId: number; count: number }
  | { kind: 'large'; frame: Uint8Array };

/**
 * A command takes effect when the drain reaches the cursor `at`, and needs no room in the ring.
 * `cancel` and `abandon` do not wait, since their sink may be what keeps the drain from getting there.
 */
export type PlacedCommand = Command & { at: number };

export interface Failure {
  kind: 'failure';
  code: LoggerErrorCode;
  sinkName: string | undefined;
  message: string;
  cause: unknown;
  /** The depth of the record that failed: see `SinkContext`. */
  depth: number;
  /** No record has failed with it, so it is no reason for a strict flush to reject. */
  isLossless?: boolean;
}

export type SinkReply = { sinkId: number } & (
  | { kind: 'done'; ticket: number }
  | { kind: 'opened' | 'dropped' }
  | { kind: 'spooling'; ends: SpoolEnd[] }
  | { kind: 'retrying'; reason: string | undefined }
);

export type Reply = Failure | SinkReply | { kind: 'idle' };

export interface DrainSettings {
  batchSize: number;
  /** How long the worker lets records gather, in milliseconds. */
  batchTimeout: number;
  maxBacklogRecords: number;
  redaction: RedactOptions | undefined;
  levels: OwnLevels;
  /** The logger's context and tags, for the notices that a drain makes. */
  identity?: { context: Fields; tags: readonly string[] | undefined };
  /** A call that finds the ring full waits for room, so a journal may keep the ring full. */
  callsWaitForRoom: boolean;
  /** The calling thread does the worker's job, because the program ends before that has started. */
  isStandIn?: boolean;
  /** The worker always gets back to its event loop. The calling thread may never do so. */
  isInWorker: boolean;
}

/** The memory that outlives a worker. */
export interface Channel {
  ring: Uint8Array;
  shapes: Uint8Array;
  journal?: JournalFile | undefined;
}

/** A mapping cannot cross threads, so the worker makes its own. */
export type ChannelAddress = Channel | { journalPath: string };

/** What a worker is started with. */
export interface WorkerData {
  channel: ChannelAddress;
  settings: Omit<DrainSettings, 'redaction'> & {
    redaction: Portable<RedactOptions | undefined>;
  };
  status: Int32Array;
  port: MessagePort;
  preloads?: Preload[];
  /** It was started with Bun's own `Worker`, and not with that of `node:worker_threads`. */
  isBunWorker?: boolean;
}

/** Which of a journal's rings a lane uses. */
export const WORKER_RING = 0;
export const CALLER_RING = 1;

export function journalChannel(journal: JournalFile, ring: number): Channel {
  return { ring: journal.ring(ring), shapes: journal.shapes, journal };
}

// Indexes into a worker's status words.

/** The lowest code of a level whose records have to wake the worker. Each call reads it. */
export const WAKE_LEVEL = 0;
/** Goes up to wake the worker. */
export const BELL = 32;
export const COMMANDS_SENT = 33;
export const FAILURES_READ = 34;
export const WANTS_IDLE = 35;
/** 1 when a call has found the ring full. */
export const WANTS_ROOM = 36;
/** Goes up whenever the worker shows that it is alive. */
export const HEARTBEAT = 64;
export const TAKEN_THROUGH = 65;
export const HAS_DIED = 66;
/** The id of the last sink whose own code ran: the suspect if the worker dies. */
export const LAST_ENTERED = 67;
/** Set once, by whoever is first: the worker as it starts, or the calling thread as it gives up. */
export const START = 68;
/** The id of the sink whose full backlog has stopped the drain, or 0. */
export const HELD_BY = 69;
export const STATUS_WORDS = 96;

// Values of `WAKE_LEVEL`.
export const ANY_LEVEL = 0;
export const URGENT_LEVEL: number = LEVELS.indexOf('WARN');
export const NO_LEVEL: number = LEVELS.length;

export const STARTED = 1;
export const GIVEN_UP = 2;
