import type { LogLevels } from '../../core/levels.ts';
import { invalidOption } from '../../core/options.ts';
import type { Fields, LogRecord } from '../../core/record.ts';
import { toJsonValue } from '../../formats/json/value.ts';
import { BridgeSink, sameLevelIn, splitBody } from '../bridge.ts';

type Method = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal';

interface PinoLogger extends Record<Method, (fields: object, message?: string) => void> {
  readonly levels?: { readonly values: object };
  bindings?(): object;
  flush?(done: (error?: Error) => void): void;
}

const METHODS: Record<LogLevels, Method> = {
  TRACE: 'trace',
  DEBUG: 'debug',
  LOG: 'info',
  INFO: 'info',
  SUCCESS: 'info',
  WARN: 'warn',
  ERROR: 'error',
  FATAL: 'fatal',
};

/** Forwards records to a pino logger, which stays yours to close. */
export class PinoLoggerSink extends BridgeSink {
  readonly #pino: PinoLogger;
  /** pino would write a field with one of these keys a second time. */
  readonly #ownKeys: readonly string[];

  constructor(pino: PinoLogger) {
    super();
    if (typeof pino?.fatal !== 'function') {
      throw invalidOption('PinoLoggerSink takes a pino logger, such as pino() returns.');
    }
    this.#pino = pino;
    const bound = Object.keys(pino.bindings?.() ?? {});
    this.#ownKeys = ['level', 'time', 'msg', 'pid', 'hostname', ...bound];
  }

  /** A promise only if pino needs time: the end of a process cannot wait for one. */
  flush(): void | Promise<void> {
    let settle: ((error?: Error) => void) | undefined;
    let outcome: { error: Error | undefined } | undefined;
    this.#pino.flush?.((error) => {
      outcome = { error };
      settle?.(error);
    });
    if (outcome?.error) throw outcome.error;
    if (outcome || !this.#pino.flush) return;
    return new Promise((resolve, reject) => {
      settle = (error) => (error ? reject(error) : resolve());
    });
  }

  protected forward({ level, levelName, body, category, tags }: LogRecord): void {
    const { message, fields } = splitBody(body, { category, tags }, this.#ownKeys);
    // pino has a serializer for an error under `err`, and writes any other, or a Map, as `{}`.
    const key = fields.error instanceof Error && !('err' in fields) ? 'error' : 'err';
    const { [key]: err, ...others } = fields;
    const entry = err instanceof Error ? { ...jsonForm(others), err } : jsonForm(fields);
    const method = sameLevelIn(this.#pino.levels?.values, levelName) ?? METHODS[level];
    this.#pino[method as Method](entry, message || undefined);
  }
}

function jsonForm(fields: Fields): Fields {
  return toJsonValue(fields) as Fields;
}
