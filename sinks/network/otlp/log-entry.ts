import { splitError } from '../../../core/error-parts.ts';
import { isFields, type LogRecord } from '../../../core/record.ts';
import { RecordParts } from '../record-parts.ts';

/** A record as OpenTelemetry sees it. One is refilled for every record, to spare the allocations. */
export class LogEntry {
  record!: LogRecord;
  parts!: RecordParts;
  body: unknown;
  /** The attributes. Entries from `count` on are left over from earlier records. */
  readonly keys: string[] = [];
  readonly values: unknown[] = [];
  count = 0;
  droppedCount = 0;
  readonly #maxCount: number;

  constructor(maxCount: number) {
    this.#maxCount = maxCount;
  }

  fill(record: LogRecord): this {
    const parts = new RecordParts(record);
    const fields = parts.body;
    this.record = record;
    this.parts = parts;
    this.count = 0;
    this.droppedCount = 0;
    if (isFields(record.body) || record.body instanceof Error) {
      this.body = parts.message;
      for (const key in fields) {
        const value = fields[key];
        if (key === 'error' && value instanceof Error) this.#addException(value);
        else if (parts.isField(key)) this.#add(key, value);
      }
    } else {
      this.body = record.body;
    }
    if (record.tags) this.#addOwn('tags', record.tags);
    return this;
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
    this.#add(Object.hasOwn(this.parts.body, key) ? `ringlog.${key}` : key, value);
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
