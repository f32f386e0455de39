import type { LogLevels } from '../core/levels.ts';
import { bodyFields, displacedKey, type Fields, type LogRecord } from '../core/record.ts';
import type { LoggerSink } from '../core/sink.ts';
import { CORE, ONE_AT_A_TIME, type SinkCore } from './contract.ts';

/** What the sinks that forward to another logging library share. */
export abstract class BridgeSink implements LoggerSink {
  /** @internal One at a time, so that a record which the other logger refuses fails alone. */
  readonly [CORE]: SinkCore = ONE_AT_A_TIME;

  log(level: LogLevels, timestamp: number, body: unknown): void {
    this.forward({ level, timestamp, body });
  }

  logBatch(records: readonly LogRecord[]): void {
    for (const record of records) this.forward(record);
  }

  protected abstract forward(record: LogRecord): void;
}

interface Entry {
  /** Empty if the record has none. */
  message: string;
  fields: Fields;
}

/**
 * Takes a body apart into its message and its fields, and adds the `labels` that are set. A field
 * whose key is one of those, or is `reserved` by the other logger, is kept as `fields.<key>`.
 */
export function splitBody(body: unknown, labels: Fields, reserved: readonly string[]): Entry {
  const { message, ...others } = bodyFields(body);
  const isText = typeof message === 'string';
  const fields: Fields = isText || message === undefined ? others : { message, ...others };
  const given = Object.entries(labels).filter(([, value]) => value !== undefined);
  for (const [key, value] of given) {
    displace(key, fields);
    fields[key] = value;
  }
  for (const key of reserved) displace(key, fields);
  return { message: isText ? message : '', fields };
}

function displace(key: string, fields: Fields): void {
  if (!Object.hasOwn(fields, key)) return;
  fields[displacedKey(key, fields)] = fields[key];
  delete fields[key];
}

/** The other logger's name for an own level, if it has a level of that name too. */
export function sameLevelIn(
  levels: object | undefined,
  levelName: string | undefined,
): string | undefined {
  return levelName && Object.keys(levels ?? {}).find((name) => name.toUpperCase() === levelName);
}
