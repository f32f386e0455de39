import { isError } from '../../core/codec/error-parts.ts';
import { thrownMark } from '../../core/errors.ts';
import type { LevelName } from '../../core/levels.ts';
import { type Fields, isFields, setField } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import { withoutQuery } from './request-details.ts';

const METHODS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;

type Method = (typeof METHODS)[number];
type Serializers = Readonly<Record<string, (value: never) => unknown>>;

/** The part of pino's interface that Fastify asks of a logger. */
export interface FastifyLogger extends Record<Method | 'silent', (...args: unknown[]) => void> {
  level: string;
  child(bindings: object, options?: { level?: string; serializers?: Serializers }): FastifyLogger;
}

/** Adapts a logger for Fastify: `Fastify({ loggerInstance: fastifyLogger(logger) })`. */
export function fastifyLogger(logger: ChildLogger): FastifyLogger {
  assertLogger('fastifyLogger', logger);
  return new Adapter(logger.child(), {});
}

/** Fastify checks the `logLevel` of a route against these. */
const PINO_LEVELS = {
  values: { trace: 10, debug: 20, info: 30, warn: 40, error: 50, fatal: 60, silent: Infinity },
};

/** Fastify's own messages that quote a URL. */
const QUOTED_QUERY =
  /((?:^Route \w+:|Reply was already sent, [^\n]{0,50} in (?:the )?")[^?\s]*)\?[^\s"]*/;

class Adapter implements FastifyLogger {
  readonly levels = PINO_LEVELS;
  readonly #logger: ChildLogger;
  readonly #serializers: Serializers;

  constructor(logger: ChildLogger, serializers: Serializers) {
    this.#logger = logger;
    this.#serializers = serializers;
  }

  get level(): string {
    return METHODS.find((method) => this.#logger.isEnabled(method)) ?? 'silent';
  }

  set level(level: string) {
    this.#logger.setLevel(level as LevelName);
  }

  child(bindings: object, options: Parameters<FastifyLogger['child']>[1] = {}): FastifyLogger {
    const serializers = options.serializers ? { ...this.#serializers } : this.#serializers;
    // Those of a plugin are inherited properties.
    for (const key in options.serializers) setField(serializers, key, options.serializers[key]);
    const level = options.level ? { level: options.level as LevelName } : undefined;
    return new Adapter(this.#logger.child(serialize(bindings, serializers), level), serializers);
  }

  trace(...args: unknown[]): void {
    this.#write('trace', args);
  }

  debug(...args: unknown[]): void {
    this.#write('debug', args);
  }

  info(...args: unknown[]): void {
    this.#write('info', args);
  }

  warn(...args: unknown[]): void {
    this.#write('warn', args);
  }

  error(...args: unknown[]): void {
    this.#write('error', args);
  }

  fatal(...args: unknown[]): void {
    this.#write('fatal', args);
  }

  silent(): void {}

  #write(method: Method, args: unknown[]): void {
    if (!this.#logger.isEnabled(method)) return;
    const hasFields = typeof args[0] === 'object' || args[0] === undefined;
    const given = hasFields ? ((args.shift() ?? {}) as object) : {};
    const fields = serialize(isError(given) ? { err: given } : given, this.#serializers);
    const [message = isError(fields.error) ? fields.error.message : undefined, ...values] = args;
    if (typeof message === 'string' && values.length > 0) {
      this.#logger[method](fields, message, ...values);
    } else if (message === undefined) {
      this.#logger[method](fields);
    } else {
      // As a field, because Fastify passes on error messages and URLs, which are no templates.
      const text = typeof message === 'string' ? withoutQuotedQuery(message) : message;
      this.#logger[method](Object.assign({ message: text }, fields, { message: text }));
    }
  }
}

function serialize(given: object, serializers: Serializers): Fields {
  const fields: Fields = {};
  for (const key of Object.keys(given)) {
    try {
      const value = (given as Fields)[key];
      // An error stays one, under the key that formats and sinks look for.
      if (key === 'err' && isError(value)) fields.error = withoutCredentials(value);
      else if (!Object.hasOwn(serializers, key)) setField(fields, key, value);
      else setField(fields, key, serializers[key]?.(value as never));
    } catch (thrown) {
      setField(fields, key, thrownMark(thrown));
    }
  }
  const { req } = fields;
  if (isFields(req) && typeof req.url === 'string') {
    fields.req = { ...req, url: withoutQuery(req.url) };
  }
  return fields;
}

/** One of Fastify's errors quotes the URL, and those of the HTTP parser hold the request's bytes. */
function withoutCredentials(error: Error & { code?: unknown; rawPacket?: unknown }): Error {
  if (error.code !== 'FST_ERR_REP_ALREADY_SENT' && !('rawPacket' in error)) return error;
  const { rawPacket: _, code, ...own } = error;
  const message = withoutQuotedQuery(error.message);
  const stack = withoutQuotedQuery(error.stack ?? '');
  return Object.assign(new Error(message), own, { name: error.name, message, code, stack });
}

function withoutQuotedQuery(text: string): string {
  return text.replace(QUOTED_QUERY, '$1');
}
