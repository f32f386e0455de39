import type { LogLevels } from '../../../core/levels.ts';
import { type Fields, type LogRecord, setField } from '../../../core/record.ts';
import { RecordParts, SEVERITY_NUMBERS, textOf } from '../record-parts.ts';
import type { Client, Log } from './sdk.ts';

const LEVELS: Record<LogLevels, string> = {
  TRACE: 'trace',
  DEBUG: 'debug',
  LOG: 'info',
  INFO: 'info',
  SUCCESS: 'info',
  WARN: 'warn',
  ERROR: 'error',
  FATAL: 'fatal',
};

/** A record as an item of Sentry's Logs, unless the app's `beforeSendLog` drops it. */
export function logItemOf(record: LogRecord, client: Client): object | undefined {
  const { release, environment, beforeSendLog } = client.getOptions();
  const parts = new RecordParts(record);
  const given: Log = {
    level: LEVELS[record.level],
    message: parts.message ?? '',
    attributes: {
      category: record.category,
      tags: record.tags,
      ...parts.fields(),
      'sentry.origin': 'auto.log.ringlog',
      'sentry.release': release,
      'sentry.environment': environment,
      'sentry.message.template': record.template,
    },
  };
  const log = beforeSendLog ? beforeSendLog(given) : given;
  if (!log) return undefined;
  const attributes: Fields = {};
  for (const [key, value] of Object.entries(log.attributes ?? {})) {
    if (value !== undefined) setField(attributes, key.toWellFormed(), attributeOf(value));
  }
  return {
    timestamp: record.timestamp / 1000,
    level: log.level,
    severity_number: SEVERITY_NUMBERS[record.level],
    body: String(log.message).toWellFormed(),
    // Every log must have one. A made-up id joins it to no other request's trace.
    trace_id: parts.traceId ?? crypto.randomUUID().replaceAll('-', ''),
    span_id: parts.spanId,
    attributes,
  };
}

export function envelopeOf(items: readonly object[], client: Client): unknown {
  const { tunnel, dsn } = client.getOptions();
  const header = {
    type: 'log',
    item_count: items.length,
    content_type: 'application/vnd.sentry.items.log+json',
  };
  // A tunnel learns from the envelope where to pass it on.
  return [tunnel ? { dsn } : {}, [[header, { version: 2, items }]]];
}

function attributeOf(value: unknown): { type: string; value: unknown } {
  if (typeof value === 'boolean') return { type: 'boolean', value };
  if (Number.isSafeInteger(value)) return { type: 'integer', value };
  if (Number.isFinite(value)) return { type: 'double', value };
  return { type: 'string', value: textOf(value).toWellFormed() };
}
