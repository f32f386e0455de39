import type { LogLevels } from '../../core/levels.ts';
import { invalidOption } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { BridgeSink, splitBody } from '../bridge.ts';

type LogTapeLevel = 'trace' | 'debug' | 'info' | 'warning' | 'error' | 'fatal';

interface LogTapeLogger {
  getChild(subcategory: string): LogTapeLogger;
  emit(record: {
    timestamp: number;
    level: LogTapeLevel;
    message: readonly unknown[];
    rawMessage: string;
    properties: Record<string, unknown>;
  }): void;
}

const LEVEL_NAMES: Record<LogLevels, LogTapeLevel> = {
  TRACE: 'trace',
  DEBUG: 'debug',
  LOG: 'info',
  INFO: 'info',
  SUCCESS: 'info',
  WARN: 'warning',
  ERROR: 'error',
  FATAL: 'fatal',
};

/** Forwards records to a LogTape logger. A record's category nests under that logger's. */
export class LogTapeLoggerSink extends BridgeSink {
  readonly #logTape: LogTapeLogger;

  constructor(logTape: LogTapeLogger) {
    super();
    if (typeof logTape?.emit !== 'function' || typeof logTape.getChild !== 'function') {
      throw invalidOption(
        'LogTapeLoggerSink takes a logger from getLogger() of LogTape 1.1 or later.',
      );
    }
    this.#logTape = logTape;
  }

  protected forward({ level, timestamp, body, category, tags, template }: LogRecord): void {
    const { message, fields } = splitBody(body, { tags }, []);
    const names = category?.split('.') ?? [];
    const target = names.reduce((parent, name) => parent.getChild(name), this.#logTape);
    target.emit({
      timestamp,
      level: LEVEL_NAMES[level],
      // LogTape's text formats show no properties, so fields without a message stand in for one.
      message: message === '' && typeof body !== 'string' ? ['', fields, ''] : [message],
      rawMessage: template ?? message,
      properties: fields,
    });
  }
}
