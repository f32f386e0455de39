import { splitError } from '../../../core/error-parts.ts';
import { RawText } from '../../../core/flat-frame.ts';
import type { LogLevels } from '../../../core/levels.ts';
import { bodyFields, type Fields, isFields, type LogRecord } from '../../../core/record.ts';
import { RecordParts } from '../record-parts.ts';

interface Heading {
  level: LogLevels;
  timestamp: number;
  tags?: readonly string[] | undefined;
}

/** The fields that `RecordParts` looks at. */
const PLACED_KEYS = ['message', 'trace_id', 'span_id', 'trace_flags'];
const NO_PARTS: RecordParts = new RecordParts({ body: {} });

/** A record as OpenTelemetry sees it. One is refilled for every record, to spare the allocations. */
export class LogEntry {
  level: LogLevels = 'INFO';
  timestamp = 0;
  parts: RecordParts = NO_PARTS;
  body: unknown;
  /** The attributes. Entries from `count` on are left over from earlier records. */
  readonly keys: string[] = [];
  readonly values: unknown[] = [];
  count = 0;
  droppedCount = 0;
  readonly #maxCount: number;
  #fieldKeys: readonly string[] = [];
  /** Where in `#fieldKeys` those are that may have a place of their own. */
  #placed: number[] = [];

  constructor(maxCount: number) {
    this.#maxCount = maxCount;
  }

  fillFromRecord(record: LogRecord): void {
    const { body } = record;
    const hasFields = isFields(body) || body instanceof Error;
    const fields = hasFields ? bodyFields(body) : {};
    this.fill(record, Object.keys(fields), Object.values(fields));
    if (!hasFields) this.body = body;
  }

  fill(heading: Heading, keys: readonly string[], values: readonly unknown[]): void {
    if (keys !== this.#fieldKeys) {
      this.#fieldKeys = keys;
      this.#placed = PLACED_KEYS.map((key) => keys.indexOf(key));
    }
    const placed = this.#placed;
    const parts = new RecordParts({ body: placedFields(placed, values) });
    this.level = heading.level;
    this.timestamp = heading.timestamp;
    this.parts = parts;
    this.body = parts.message;
    this.count = 0;
    this.droppedCount = 0;
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as string;
      const value = values[index];
      if (value instanceof Error && key === 'error') this.#addException(value);
      else if (!isAmong(placed, index) || parts.isField(key)) this.#add(key, value);
    }
    if (heading.tags) this.#addOwn('tags', heading.tags);
  }

  #addException(error: Error): void {
    const { name, message, stack, rest } = splitError(error);
    this.#addOwn('exception.type', name);
    this.#addOwn('exception.message', message);
    this.#addOwn('exception.stacktrace', stack);
    if (Object.keys(rest).length > 0) this.#add('error', rest);
  }

  /** Keys must be unique, and a field of the user's has the first claim to one. */
  #addOwn(key: string, value: unknown): void {
    this.#add(this.#fieldKeys.includes(key) ? `ringlog.${key}` : key, value);
  }

  #add(key: string, value: unknown): void {
    if (value === undefined) return;
    if (this.count >= this.#maxCount) {
      this.droppedCount++;
      return;
    }
    this.keys[this.count] = key;
    this.values[this.count++] = value;
  }
}

function isAmong(placed: readonly number[], index: number): boolean {
  return index === placed[0] || index === placed[1] || index === placed[2] || index === placed[3];
}

function placedFields(placed: readonly number[], values: readonly unknown[]): Fields {
  const at = (place: number): unknown => {
    const index = placed[place] as number;
    const value = index < 0 ? undefined : values[index];
    return value instanceof RawText ? value.toString() : value;
  };
  return { message: at(0), trace_id: at(1), span_id: at(2), trace_flags: at(3) };
}
