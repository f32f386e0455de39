import { type LevelText, type OwnLevels, parseLevel } from '../core/levels.ts';
import {
  aBoolean,
  aCount,
  aDuration,
  aFunction,
  aLevel,
  aName,
  type Check,
  check,
  checkOptions,
  either,
  invalidOption,
  listOf,
  nested,
  oneOf,
  withRequired,
} from '../core/options.ts';
import type { LogRecord } from '../core/record.ts';
import { aRedaction } from '../features/load.ts';
import type { RedactOptions } from '../features/redaction/options.ts';
import type { FormatOption } from '../formats/compile.ts';

/** Options that every sink has, set with `configureSink`. */
export interface SinkOptions<Body = unknown> {
  /**
   * For a sink that has a `format` option: replaces that, from the next record on. Default: the
   * format that it was registered with.
   */
  format?: FormatOption | undefined;
  /**
   * The sink gets only calls that name it, whatever the logger's level, sampling and rate limit, and
   * only those calls have to fit its type. Default: `false`.
   */
  explicit?: boolean;
  /** The lowest level that this sink takes. Default: all. */
  level?: LevelText | false | undefined;
  /**
   * Patterns such as `db` (with all below it), `*.pool`, or `!db.query` to leave some out. Default:
   * all.
   */
  category?: string | readonly string[];
  /** Patterns as for `category`. One matching tag is enough. Default: all. */
  tags?: string | readonly string[];
  /**
   * Sees the redacted record. If it throws, that is reported and the record passes. Default: none.
   */
  filter?: (record: LogRecord<Body>) => boolean;
  /** Applies on top of the logger's own `redact`. Default: `false`. */
  redact?: boolean | RedactOptions;
  /** Keeps records back until one at the trigger level shows that they matter. Default: `false`. */
  hold?: boolean | HoldOptions;
  /** Any Standard Schema, such as one of Zod's. It checks each body. Default: none. */
  schema?: StandardSchema;
  /** Gives the sink what `schema` returns, with its transforms and defaults. Default: `false`. */
  transform?: boolean;
  /**
   * An invalid record is reported and withheld (`fail`), reported only, or withheld only. Default:
   * `fail`.
   */
  onInvalid?: 'fail' | 'warn' | 'skip';
  /**
   * With a full backlog, `wait` slows log calls until the sink catches up, and `drop` discards new
   * records. Default: `wait` for files and the console, `drop` for the rest.
   */
  overflow?: 'wait' | 'drop';
  /**
   * A folder that keeps the backlog on disk, so that it outlasts an outage and the process. `maxBytes`
   * is 1 GiB unless it is set. Default: none.
   */
  spool?: string | { path: string; maxBytes?: number | undefined } | undefined;
  /** Default: 8 MiB for files and the console, 32 MiB for the rest. */
  maxBacklogBytes?: number;
  /** How long `wait` lasts without progress before it turns into dropping. Default: 1000 ms. */
  stallTimeout?: number;
  /**
   * Insists on a thread. `worker` throws, with the reason, if the sink cannot go there. Default:
   * the worker, where it can.
   */
  thread?: 'worker' | 'caller';
}

/** A sink's `hold` option, which keeps records back until an error shows that they matter. */
export interface HoldOptions {
  /** A record at this level or above releases what is held. Default: `error`. */
  triggerLevel?: LevelText;
  /**
   * Only records up to this level are held; those between it and the trigger pass at once. Default:
   * all below the trigger.
   */
  bufferLevel?: LevelText;
  /** Records kept in each buffer; the oldest make way. Default: 1000. */
  size?: number;
  /**
   * One buffer for each category. The value says which others a trigger releases as well. Default:
   * `false`.
   */
  isolateByCategory?:
    | boolean
    | 'descendant'
    | 'ancestor'
    | 'both'
    | ((trigger: string, held: string) => boolean);
  /**
   * One buffer for each combination of these fields' values, such as `['requestId']`. Default:
   * none.
   */
  isolateByContext?: readonly string[];
  /** A buffer that gets no record for this many milliseconds is forgotten. Default: never. */
  ttl?: number;
  /** Beyond this many buffers, the least recently used is forgotten. Default: 1000. */
  maxBuffers?: number;
  /** Hold again straight after a trigger. By default a triggered buffer lets all through. */
  rearm?: boolean;
}

/** The part of https://standardschema.dev that ringlog uses. */
export interface StandardSchema<Input = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => SchemaResult | Promise<SchemaResult>;
    readonly types?: { readonly input: Input } | undefined;
  };
}

export interface SchemaResult {
  readonly value?: unknown;
  readonly issues?: readonly SchemaIssue[] | undefined;
}

export interface SchemaIssue {
  readonly message: string;
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** @internal */
export interface SpoolSettings {
  path: string;
  maxBytes: number;
}

const SPOOL_BYTES: number = 1024 ** 3;

/** @internal */
export function spoolSettingsOf(option: SinkOptions['spool']): SpoolSettings | undefined {
  if (option === undefined) return undefined;
  const { path, maxBytes = SPOOL_BYTES } = typeof option === 'string' ? { path: option } : option;
  return { path, maxBytes };
}

/** @internal `aFormat` is the sink's own check. */
export function checkSinkOptions(options: SinkOptions, aFormat: Check, levels: OwnLevels): void {
  const patterns = either(aName, listOf(aName));
  const aPath = check(
    "a folder's path",
    (path) => typeof path === 'string' && /^[^\0]+$/.test(path),
  );
  checkOptions('configureSink', options, {
    format: aFormat,
    explicit: aBoolean,
    level: aLevel(levels),
    category: patterns,
    tags: patterns,
    filter: aFunction,
    redact: aRedaction,
    hold: either(
      aBoolean,
      nested<HoldOptions>('hold', {
        triggerLevel: aLevel(levels),
        bufferLevel: aLevel(levels),
        size: aCount,
        isolateByCategory: either(aBoolean, oneOf('descendant', 'ancestor', 'both'), aFunction),
        isolateByContext: listOf(aName),
        ttl: aDuration,
        maxBuffers: aCount,
        rearm: aBoolean,
      }),
    ),
    schema: check(
      'a Standard Schema',
      (schema) => typeof (schema as StandardSchema | null)?.['~standard']?.validate === 'function',
    ),
    transform: aBoolean,
    onInvalid: oneOf('fail', 'warn', 'skip'),
    overflow: oneOf('wait', 'drop'),
    spool: either(
      aPath,
      withRequired('path', nested<SpoolSettings>('spool', { path: aPath, maxBytes: aCount })),
    ),
    maxBacklogBytes: aCount,
    stallTimeout: aDuration,
    thread: oneOf('worker', 'caller'),
  });
  const { bufferLevel, triggerLevel = 'error' } =
    typeof options.hold === 'object' ? options.hold : {};
  if (
    bufferLevel !== undefined &&
    parseLevel(bufferLevel, levels) >= parseLevel(triggerLevel, levels)
  ) {
    throw invalidOption(
      `hold's "bufferLevel", ${bufferLevel}, must be below its "triggerLevel", ${triggerLevel}.`,
    );
  }
}
