import { splitError } from '../../../core/codec/error-parts.ts';
import type { LogLevels } from '../../../core/levels.ts';
import { errorKeyOf, isFields, type LogRecord } from '../../../core/record.ts';
import { RecordParts } from '../record-parts.ts';
import type { FlatFrame } from './flat-frame.ts';

type Attribute = [key: string, value: unknown];

/** The fields that may have a place of their own. */
const PLACED_KEYS = ['message', 'trace_id', 'span_id', 'trace_flags', 'error', 'err'];
const NO_PARTS: RecordParts = new RecordParts({ body: {} });

/** A record as OpenTelemetry sees it. One is refilled for every record, to spare the allocations. */
export class LogEntry {
  level: LogLevels = 'INFO';
  /** The name of the level, which may be one of the logger's own. */
  severityText = 'INFO';
  timestamp = 0;
  trace: Pick<RecordParts, 'traceId' | 'spanId' | 'traceFlags'> | undefined;
  body: unknown;
  /** The attributes are this frame's fields, or else the list. */
  frame: FlatFrame | undefined;
  attributes: Attribute[] = [];
  droppedCount = 0;
  readonly #maxCount: number;
  #frameKeys: readonly string[] = [];
  /** Where in `#frameKeys` each of `PLACED_KEYS` is. */
  #places: number[] = [];

  constructor(maxCount: number) {
    this.#maxCount = maxCount;
  }

  fillFromRecord({ level, levelName, timestamp, body, tags }: LogRecord): void {
    const hasFields = isFields(body) || body instanceof Error;
    const parts = hasFields ? new RecordParts({ body }) : NO_PARTS;
    const fields = parts.body;
    const attributes: Attribute[] = [];
    // Keys must be unique, and a field of the user's has the first claim to one.
    const addOwn = (key: string, value: unknown): void => {
      if (value !== undefined)
        attributes.push([Object.hasOwn(fields, key) ? `ringlog.${key}` : key, value]);
    };
    const errorKey = errorKeyOf(fields);
    for (const key of Object.keys(fields)) {
      const value = fields[key];
      if (key === errorKey && value instanceof Error) {
        const { name, message, stack, rest } = splitError(value);
        addOwn('exception.type', name);
        addOwn('exception.message', message);
        addOwn('exception.stacktrace', stack);
        if (Object.keys(rest).length > 0) attributes.push([key, rest]);
      } else if (value !== undefined && parts.isField(key)) {
        attributes.push([key, value]);
      }
    }
    addOwn('tags', tags);
    this.level = level;
    this.severityText = levelName ?? level;
    this.timestamp = timestamp;
    this.trace = parts;
    this.body = hasFields ? parts.message : body;
    this.frame = undefined;
    this.droppedCount = attributes.splice(this.#maxCount).length;
    this.attributes = attributes;
  }

  /** Returns false for a frame whose attributes are not simply its fields. */
  fillFromFrame(frame: FlatFrame): boolean {
    const { keys } = frame;
    if (keys !== this.#frameKeys) {
      this.#frameKeys = keys;
      this.#places = PLACED_KEYS.map((key) => keys.indexOf(key));
    }
    const places = this.#places;
    const hasError =
      valueAt(frame, places[4]) instanceof Error || valueAt(frame, places[5]) instanceof Error;
    if (frame.tags || keys.length > this.#maxCount || hasError) return false;
    const message = valueAt(frame, places[0]);
    this.body = typeof message === 'string' ? message : undefined;
    if (this.body !== undefined) frame.replace(places[0] as number, undefined);
    this.trace = (places[1] as number) < 0 ? undefined : takeTrace(frame, places);
    this.level = frame.level;
    this.severityText = frame.levelName ?? frame.level;
    this.timestamp = frame.timestamp;
    this.frame = frame;
    this.droppedCount = 0;
    return true;
  }
}

/** Takes out of the frame's fields those that make a valid trace context. */
function takeTrace(frame: FlatFrame, places: readonly number[]): RecordParts {
  const parts = new RecordParts({
    body: {
      trace_id: valueAt(frame, places[1]),
      span_id: valueAt(frame, places[2]),
      trace_flags: valueAt(frame, places[3]),
    },
  });
  if (parts.traceId !== undefined) frame.replace(places[1] as number, undefined);
  if (parts.spanId !== undefined) frame.replace(places[2] as number, undefined);
  if (parts.traceFlags !== undefined) frame.replace(places[3] as number, undefined);
  return parts;
}

function valueAt(frame: FlatFrame, index = -1): unknown {
  return index < 0 ? undefined : frame.valueAt(index);
}
