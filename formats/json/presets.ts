import { usualLevel } from '../../core/levels.ts';
import { processIdentity } from '../../core/platform.ts';
import { type Fields, isFields, type LogRecord } from '../../core/record.ts';
import { display } from '../message/printf.ts';
import { errorPartsOf } from '../parts/stack.ts';
import { isStandIn, refuseStandIn, SEQUENCE } from '../plan/stand-ins.ts';
import type { JsonFormatOptions, JsonKind } from './options.ts';
import { errorFields } from './value.ts';

export interface JsonPreset extends Omit<JsonFormatOptions, 'kind'> {
  /** What options cannot say: members to put on top of the line, and the fields that remain. */
  reshape?(fields: Fields, record: LogRecord): [top: Fields, rest: Fields];
  /** The whole body goes under this key, as it is. */
  bodyKey?: string;
}

/** Takes out the ids of the current span, in either of their usual spellings. */
function splitTrace(fields: Fields): [traceId: unknown, spanId: unknown, rest: Fields] {
  const [traceKey, spanKey] =
    'trace_id' in fields ? ['trace_id', 'span_id'] : ['traceId', 'spanId'];
  const { [traceKey]: traceId, [spanKey]: spanId, ...rest } = fields;
  return [traceId, spanId, rest];
}

/** Functions, so that only the preset in use is built. */
export const JSON_PRESETS: Record<JsonKind, () => JsonPreset> = {
  json: () => ({}),

  pino: () => ({
    time: 'epoch',
    level: { trace: 10, debug: 20, log: 30, info: 30, success: 30, warn: 40, error: 50, fatal: 60 },
    keys: { message: 'msg', error: 'err', category: 'name' },
    static: processIdentity(),
    reshape(fields) {
      const rest = { ...fields };
      for (const key of ['err', 'error']) {
        if (!(fields[key] instanceof Error)) continue;
        const error = errorFields(fields[key]);
        rest[key] = { type: error.name, ...error };
        if (key === 'err' && rest.message === undefined) rest.message = error.message;
      }
      return [{}, rest];
    },
  }),

  logtape: () => ({
    level: usualLevel,
    keys: { time: '@timestamp', category: 'logger' },
    fields: { nest: 'properties' },
  }),

  ecs: () => ({
    level: (level) => usualLevel(level).toLowerCase(),
    keys: { time: '@timestamp', level: 'log.level', category: 'log.logger' },
    static: { 'ecs.version': '8.11.0' },
    reshape(fields, { timestamp }) {
      const [traceId, spanId, rest] = splitTrace(fields);
      if (rest.message !== undefined && typeof rest.message !== 'string') {
        refuseStandIn(timestamp);
        rest.message = String(display(rest.message));
      }
      const error = errorPartsOf(rest.error);
      if (error) {
        const { name: type, message, stack } = error;
        rest.error = { ...error.rest, type, message, stack_trace: stack };
      } else if (rest.error !== undefined && !isFields(rest.error)) {
        // Elasticsearch refuses a document in which an object field holds anything else.
        rest.error = { message: rest.error };
      }
      return [{ 'trace.id': traceId, 'span.id': spanId }, rest];
    },
  }),

  gcp: () => ({
    level: { trace: 'DEBUG', log: 'INFO', success: 'NOTICE', warn: 'WARNING', fatal: 'CRITICAL' },
    keys: { level: 'severity' },
    reshape(fields) {
      const [traceId, spanId, rest] = splitTrace(fields);
      const top = {
        'logging.googleapis.com/trace': traceId,
        'logging.googleapis.com/spanId': spanId,
        stack_trace: errorPartsOf(rest.error)?.stack,
      };
      return [top, rest];
    },
  }),

  magic() {
    const origin = Math.random().toString(36).slice(2, 8);
    let count = 0;
    return {
      level: (level) => usualLevel(level).toLowerCase(),
      keys: { time: 'timestamp', category: 'loggerId' },
      fields: { nest: 'context' },
      reshape(fields, { timestamp, styles }) {
        const [traceId, spanId, { error, message = '', ...rest }] = splitTrace(fields);
        // A plan cannot count, so its ids use the record's number. A count never starts with 00.
        const serial = isStandIn(timestamp) ? `00${SEQUENCE}` : (count++).toString(36);
        const top = {
          id: `${timestamp}-${origin}${serial}`,
          timestampMs: timestamp,
          styles,
          trace: (traceId ?? spanId) === undefined ? undefined : { traceId, spanId },
          error,
        };
        return [top, { message, ...rest }];
      },
    };
  },

  nowara: () => ({ time: 'epoch', keys: { time: 'timestamp' }, bodyKey: 'content' }),
};
