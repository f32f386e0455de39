import { isError } from '../../core/codec/error-parts.ts';
import { type Fields, isFields } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import { PinoAdapter } from '../pino/as-pino.ts';
import { type Serializers, serialize } from '../pino/fields.ts';
import { withoutQuery } from './request-details.ts';

type Method = 'trace' | 'debug' | 'info' | 'warn' | 'error' | 'fatal';

/** The part of pino's interface that Fastify asks of a logger. */
export interface FastifyLogger extends Record<Method | 'silent', (...args: unknown[]) => void> {
  level: string;
  child(bindings: object, options?: { level?: string; serializers?: Serializers }): FastifyLogger;
}

/**
 * A logger for Fastify: `Fastify({ loggerInstance: fastifyLogger(logger) })`. It is `asPino`, but
 * leaves query strings and the bytes of malformed requests out.
 */
export function fastifyLogger(logger: ChildLogger): FastifyLogger {
  assertLogger('fastifyLogger', logger);
  return PinoAdapter.over(logger, { serialize: serializeSafely, text: withoutQuotedQuery });
}

/** Fastify's own messages that quote a URL. */
const QUOTED_QUERY =
  /((?:^Route \w+:|Reply was already sent, [^\n]{0,50} in (?:the )?")[^?\s]*)\?[^\s"]*/;

function serializeSafely(given: object, serializers: Serializers): Fields {
  // An error stays whole, where Fastify's serializer would fold its causes into the message.
  const err = (value: never): unknown =>
    isError(value) ? withoutCredentials(value) : (serializers.err?.(value) ?? value);
  const fields = serialize(given, 'err' in given ? { ...serializers, err } : serializers);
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
