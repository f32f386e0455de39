import { random } from '../../core/clock.ts';
import type { ErrorParts } from '../../core/codec/error-parts.ts';
import { type LogLevels, severityOf, usualLevel } from '../../core/levels.ts';
import { processIdentity } from '../../core/platform.ts';
import {
  displacedKey,
  errorKeyOf,
  type Fields,
  isFields,
  type LogRecord,
  setField,
} from '../../core/record.ts';
import { display } from '../message/printf.ts';
import type { RecordLevel } from '../parts/level-labels.ts';
import { errorPartsOf } from '../parts/stack.ts';
import { isStandIn, refuseStandIn, SEQUENCE } from '../plan/stand-ins.ts';
import type { JsonFormatOptions, JsonKind } from './options.ts';
import { errorFields } from './value.ts';

export interface JsonPreset extends Omit<JsonFormatOptions, 'kind'> {
  /** What options cannot say: members to put on top of the line, and the fields that remain. */
  reshape?(fields: Fields, record: LogRecord): [top: Fields, rest: Fields];
  /** In place of `level`, for a label that an own level's number decides. */
  labelOf?(level: RecordLevel): unknown;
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

/** Also reads what pino's serializer makes of an error, which has its name under `type`. */
function partsOf(value: unknown): ErrorParts | undefined {
  if (!isFields(value) || 'name' in value) return errorPartsOf(value);
  const { type: name, ...rest } = value;
  return errorPartsOf({ name, ...rest });
}

/** The fields with the record's error under `error`, for readers that look nowhere else. */
function withErrorInPlace(fields: Fields): Fields {
  if (errorKeyOf(fields, partsOf) === 'error') return fields;
  const { err, error, ...rest } = fields;
  if (error !== undefined) rest[displacedKey('error', fields)] = error;
  return { ...rest, error: err };
}

/** For readers that index `message` as text, and `error` as an object with these keys. */
function withFixedTypes(
  fields: Fields,
  timestamp: number,
  nameKey: string,
  stackKey: string,
): Fields {
  const result = { ...withErrorInPlace(fields) };
  if (result.message !== undefined && typeof result.message !== 'string') {
    refuseStandIn(timestamp);
    result.message = String(display(result.message));
  }
  const error = partsOf(result.error);
  if (error) {
    const { name, message, stack, rest } = error;
    const displaced = { [displacedKey(nameKey, rest)]: rest[nameKey] };
    result.error = { ...rest, ...displaced, [nameKey]: name, message, [stackKey]: stack };
  } else if (result.error !== undefined && !isFields(result.error)) {
    // Elasticsearch refuses a document in which an object field holds anything else.
    result.error = { message: result.error };
  }
  return result;
}

/** Names that ECS has for objects. Elasticsearch refuses a document with anything else under them. */
const ECS_OBJECTS = ['log', 'ecs', 'trace', 'span'];
/** Names that Elasticsearch and OpenSearch keep for themselves. */
const INDEX_METADATA =
  /^_(id|index|type|source|routing|version|seq_no|primary_term|field_names|ignored|doc_count|nested_path|data_stream_timestamp|tier)$/;

function withoutEcsClashes(fields: Fields): Fields {
  const result: Fields = {};
  for (const [key, value] of Object.entries(fields)) {
    const clashes = INDEX_METADATA.test(key) || (ECS_OBJECTS.includes(key) && !isFields(value));
    const kept = key === 'error' && isFields(value) ? asErrorObject(value) : value;
    setField(result, clashes ? displacedKey(key, fields) : key, kept);
  }
  return result;
}

/** An index gives a field the type of its first value, so every cause has to be an object, with text as its message. */
function asErrorObject(value: unknown): unknown {
  if (value === undefined || value === null) return value;
  if (Array.isArray(value)) return value.map(asErrorObject);
  const fields = value instanceof Error ? errorFields(value) : value;
  if (!isFields(fields)) return asErrorObject({ message: fields });
  const result = { ...fields };
  const { message = '' } = fields;
  if (typeof message !== 'string') {
    refuseStandIn(message);
    // In ISO form, it would make every later message a date.
    result.message = message instanceof Date ? message.toUTCString() : String(display(message));
  }
  if ('cause' in fields) result.cause = asErrorObject(fields.cause);
  if (Array.isArray(fields.errors)) result.errors = asErrorObject(fields.errors);
  return result;
}

const GCP_SEVERITIES: Partial<Record<LogLevels, string>> = {
  TRACE: 'DEBUG',
  LOG: 'INFO',
  SUCCESS: 'NOTICE',
  WARN: 'WARNING',
  FATAL: 'CRITICAL',
};

const usualInLowerCase = (level: LogLevels): string => usualLevel(level).toLowerCase();

/** Functions, so that only the preset in use is built. */
export const JSON_PRESETS: Record<JsonKind, () => JsonPreset> = {
  json: () => ({}),

  pino: () => ({
    time: 'epoch',
    labelOf: severityOf,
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
    level: usualInLowerCase,
    keys: { time: '@timestamp', level: 'log.level', category: 'log.logger' },
    static: { 'ecs.version': '8.11.0' },
    reshape(fields, { timestamp }) {
      const [traceId, spanId, rest] = splitTrace(
        withFixedTypes(fields, timestamp, 'type', 'stack_trace'),
      );
      return [{ 'trace.id': traceId, 'span.id': spanId }, withoutEcsClashes(rest)];
    },
  }),

  gcp: () => ({
    level: (level) => GCP_SEVERITIES[level] ?? level,
    keys: { level: 'severity' },
    reshape(fields) {
      const [traceId, spanId, rest] = splitTrace(fields);
      const top = {
        'logging.googleapis.com/trace': traceId,
        'logging.googleapis.com/spanId': spanId,
        stack_trace: partsOf(rest[errorKeyOf(rest, partsOf)])?.stack,
      };
      return [top, rest];
    },
  }),

  datadog: () => ({
    level: usualInLowerCase,
    keys: { time: 'timestamp', level: 'status', category: 'logger.name' },
    reshape(fields, { timestamp }) {
      const [traceId, spanId, { error, ...rest }] = splitTrace(
        withFixedTypes(fields, timestamp, 'kind', 'stack'),
      );
      const isRequest = 'method' in rest && 'path' in rest;
      const top = {
        trace_id: traceId,
        span_id: spanId,
        'http.status_code': isRequest ? rest.status : undefined,
        error,
      };
      return [top, rest];
    },
  }),

  magic() {
    const origin = random().toString(36).slice(2, 8);
    let count = 0;
    return {
      level: usualInLowerCase,
      keys: { time: 'timestamp', category: 'loggerId' },
      fields: { nest: 'context' },
      reshape(fields, { timestamp, styles }) {
        const [traceId, spanId, { error, message = '', ...rest }] = splitTrace(
          withErrorInPlace(fields),
        );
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
