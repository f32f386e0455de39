import type { LogLevels } from '../../core/levels.ts';
import { bodyFields, type Fields, type LogRecord, setField } from '../../core/record.ts';
import { toJsonValue } from '../../formats/json/value.ts';

/** OpenTelemetry's numbers, which leave room between levels and so are safe to store. */
export const SEVERITY_NUMBERS: Record<LogLevels, number> = {
  TRACE: 1,
  DEBUG: 5,
  LOG: 9,
  INFO: 9,
  SUCCESS: 9,
  WARN: 13,
  ERROR: 17,
  FATAL: 21,
};

const TRACE_ID = /^(?!0{32})[0-9a-f]{32}$/;
const SPAN_ID = /^(?!0{16})[0-9a-f]{16}$/;
const TRACE_FLAGS = /^[0-9a-f]{2}$/;

/**
 * A record's body, sorted for destinations that have places of their own for the message and the
 * trace ids. A value that does not fit its place stays among the fields.
 */
export class RecordParts {
  readonly message: string | undefined;
  readonly traceId: string | undefined;
  readonly spanId: string | undefined;
  readonly traceFlags: number | undefined;
  /** The whole body. `isField` tells what is left of it, which spares making a copy. */
  readonly body: Fields;

  constructor(record: Pick<LogRecord, 'body'>) {
    this.body = bodyFields(record.body);
    const { message, trace_id: traceId, span_id: spanId, trace_flags: flags } = this.body;
    this.message = typeof message === 'string' ? message : undefined;
    this.traceId = matching(traceId, TRACE_ID);
    this.spanId = this.traceId && matching(spanId, SPAN_ID);
    this.traceFlags = this.traceId === undefined ? undefined : flagsOf(flags);
  }

  isField(key: string): boolean {
    switch (key) {
      case 'message':
        return this.message === undefined;
      case 'trace_id':
        return this.traceId === undefined;
      case 'span_id':
        return this.spanId === undefined;
      case 'trace_flags':
        return this.traceFlags === undefined;
      default:
        return true;
    }
  }

  /** A copy of what is left, without `undefined` values. */
  fields(): Fields {
    const fields: Fields = {};
    for (const key of Object.keys(this.body)) {
      const value = this.body[key];
      if (value !== undefined && this.isField(key)) setField(fields, key, value);
    }
    return fields;
  }

  /** The fields for a database, which has no column for the trace flags. */
  storedFields(): Fields {
    const fields = this.fields();
    if (this.traceFlags !== undefined) fields.trace_flags = this.body.trace_flags;
    return fields;
  }
}

/** A value for a place that holds only text: a string as it is, anything else as JSON. */
export function textOf(value: unknown): string {
  const json = toJsonValue(value);
  return typeof json === 'object' ? JSON.stringify(json) : String(json);
}

/** The value of an own field as text, if the record has one. */
export function fieldText({ body }: LogRecord, key: string): string | undefined {
  const fields = bodyFields(body);
  const value = Object.hasOwn(fields, key) ? fields[key] : undefined;
  return value === undefined || value === null ? undefined : textOf(value);
}

function matching(value: unknown, pattern: RegExp): string | undefined {
  return typeof value === 'string' && pattern.test(value) ? value : undefined;
}

function flagsOf(value: unknown): number | undefined {
  if (typeof value === 'number') return (value & 0xff) === value ? value : undefined;
  const hex = matching(value, TRACE_FLAGS);
  return hex === undefined ? undefined : Number.parseInt(hex, 16);
}
