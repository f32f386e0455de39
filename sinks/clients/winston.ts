import type { LogLevels } from '../../core/levels.ts';
import { invalidOption } from '../../core/options.ts';
import type { Fields, LogRecord } from '../../core/record.ts';
import { toJsonValue } from '../../formats/json/value.ts';
import { BridgeSink, sameLevelIn, splitBody } from '../bridge.ts';

interface WinstonLogger {
  readonly levels: Readonly<Record<string, number>>;
  log(entry: { level: string; message: string }): unknown;
}

/** A winston logger chooses its own levels: npm's, syslog's or any. The first that it has is used. */
const CANDIDATES: Record<LogLevels, readonly string[]> = {
  TRACE: ['trace', 'silly', 'debug'],
  DEBUG: ['debug', 'verbose'],
  LOG: ['log', 'info'],
  INFO: ['info'],
  SUCCESS: ['success', 'info'],
  WARN: ['warn', 'warning'],
  ERROR: ['error'],
  FATAL: ['fatal', 'crit', 'error'],
};

/** Forwards records to a winston logger, which stays yours to close. */
export class WinstonLoggerSink extends BridgeSink {
  readonly #winston: WinstonLogger;

  constructor(winston: WinstonLogger) {
    super();
    if (typeof winston?.log !== 'function' || !winston.levels) {
      throw invalidOption('WinstonLoggerSink takes a logger from winston.createLogger().');
    }
    this.#winston = winston;
  }

  protected forward({ level, levelName, body, category, tags }: LogRecord): void {
    const { levels } = this.#winston;
    const name =
      sameLevelIn(levels, levelName) ??
      CANDIDATES[level].find((each) => Object.hasOwn(levels, each));
    if (name === undefined) {
      throw new Error(`The winston logger needs a level named ${CANDIDATES[level].join(' or ')}.`);
    }
    const { message, fields } = splitBody(body, { category, tags }, ['level', 'message']);
    // winston's formats write an error or a Map inside an entry as `{}`.
    this.#winston.log({ level: name, message, ...(toJsonValue(fields) as Fields) });
  }
}
