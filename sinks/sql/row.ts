import type { LogRecord } from '../../core/record.ts';
import { stringify } from '../../formats/json/value.ts';
import { RecordParts, SEVERITY_NUMBERS } from '../network/record-parts.ts';

/** A stored format: later releases must open tables with these columns. `tags` and `fields` are JSON. */
export interface Row {
  time: number;
  level: string;
  severity: number;
  category: string | null;
  tags: string | null;
  message: string | null;
  traceId: string | null;
  spanId: string | null;
  fields: string;
}

export const COLUMNS = 'time, level, severity, category, tags, message, trace_id, span_id, fields';

/** An escaped backslash is matched too, so that the text after it is not taken for an escape. */
const UNSTORABLE_ESCAPES = /\\(?:\\|u0000|ud[89a-f][0-9a-f]{2})/g;

export function rowOf(record: LogRecord): Row {
  const parts = new RecordParts(record);
  return {
    time: Math.floor(record.timestamp),
    level: record.levelName ?? record.level,
    severity: SEVERITY_NUMBERS[record.level],
    category: storableText(record.category),
    tags: record.tags ? storableJson(record.tags) : null,
    message: storableText(parts.message),
    traceId: parts.traceId ?? null,
    spanId: parts.spanId ?? null,
    fields: storableJson(parts.storedFields()),
  };
}

export function quoteIdentifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** PostgreSQL refuses NUL and lone surrogates, and SQLite's functions stumble on them. */
function storableText(text: string | undefined): string | null {
  return text?.toWellFormed().replaceAll('\0', '\ufffd') ?? null;
}

function storableJson(value: object): string {
  const json = stringify(value) as string;
  if (!json.includes('\\u')) return json;
  return json.replace(UNSTORABLE_ESCAPES, (found) => (found.length === 2 ? found : '\ufffd'));
}
