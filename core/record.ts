import type { LogLevels } from './levels.ts';
import type { StyleRange } from './text/styled-text.ts';

export type Fields = Record<string, unknown>;

/** One log call, as a sink, filter or format sees it. Each sink gets a copy of its own. */
export interface LogRecord<Body = unknown> {
  /** For a level of the logger's own, this is the nearest built-in level below it. */
  level: LogLevels;
  /** Only for a level of the logger's own: its name in capitals, such as `HTTP`. */
  levelName?: string;
  /** @internal The severity of that level. */
  levelNumber?: number;
  /** Epoch milliseconds, read at the call. */
  timestamp: number;
  /** What was logged, with the message rendered and bindings and context merged in. */
  body: Body;
  /** The dotted category of the child logger that made the call. */
  category?: string;
  tags?: readonly string[];
  /** The message as it was written, if rendering changed it. */
  template?: string;
  /** Styled ranges of the message. */
  styles?: readonly StyleRange[];
}

/** Whether a value is a plain object. Class instances are plain once they are decoded. */
export function isFields(value: unknown): value is Fields {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** Assigns an own property, even one named `__proto__`. */
export function setField(fields: object, key: string, value: unknown): void {
  if (key === '__proto__') {
    Object.defineProperty(fields, key, {
      value,
      enumerable: true,
      writable: true,
      configurable: true,
    });
  } else {
    (fields as Fields)[key] = value;
  }
}

/** Any body as fields: text under `message`, an error under `error`, the rest under `value`. */
export function bodyFields(body: unknown): Fields {
  if (isFields(body)) return body;
  if (typeof body === 'string') return { message: body };
  if (body instanceof Error) return { message: body.message, error: body };
  return { value: body };
}

/** The key of the record's error: `error`, or `err` as pino's users write it. */
export function errorKeyOf(
  fields: Fields,
  isError: (value: unknown) => unknown = (value) => value instanceof Error,
): 'error' | 'err' {
  return isError(fields.err) && !isError(fields.error) ? 'err' : 'error';
}

/** The name under which a field is kept when its own key is taken: `time` becomes `fields.time`. */
export function displacedKey(key: string, fields: Fields): string {
  let name = `fields.${key}`;
  while (Object.hasOwn(fields, name)) name = `fields.${name}`;
  return name;
}
