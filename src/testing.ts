import type { LogLevels } from '../core/levels.ts';
import type { LogRecord } from '../core/record.ts';
import type { LoggerSink } from '../core/sink.ts';
import { CORE, type SinkCore } from '../sinks/contract.ts';
import { Logger } from './api/logger.ts';
import { IGNORES_VARIABLE, type LoggerOptions } from './options.ts';

/** Keeps its records in an array. Register an instance, so that you can read them. */
export class MemoryLoggerSink<Body = unknown> implements LoggerSink<Body> {
  readonly records: LogRecord<Body>[] = [];

  /** @internal A subclass may have an ending of its own. */
  get [CORE](): SinkCore {
    return { needs: { needsNoFlush: this.constructor === MemoryLoggerSink } };
  }

  log(level: LogLevels, timestamp: number, body: Body): void {
    this.records.push({ level, timestamp, body });
  }

  logBatch(records: readonly LogRecord<Body>[]): void {
    for (const record of records) this.records.push(record);
  }

  clear(): void {
    this.records.length = 0;
  }
}

/** What `createTestLogger` returns: a logger with its `records`. */
export type TestLogger<Body = unknown, Levels extends string = never> = Logger<
  { memory: LoggerSink<Body> },
  Levels
> & {
  readonly records: LogRecord<Body>[];
};

/**
 * A logger whose `records` can be read straight after a call. It logs every level whatever
 * `LOG_LEVEL` says, starts no thread, and needs no closing.
 */
export function createTestLogger<Body = unknown, Levels extends string = never>(
  options: LoggerOptions<Levels> = {},
): TestLogger<Body, Levels> {
  const memory = new MemoryLoggerSink<Body>();
  const settings = { signals: [], ...options, mode: 'inline', [IGNORES_VARIABLE]: true } as const;
  const logger = new Logger(settings).registerSink('memory', memory);
  return Object.assign(logger, { records: memory.records });
}
