import { isUtf8 } from 'node:buffer';
import { thrownMark } from '../errors.ts';
import { type Fields, isFields, setField } from '../record.ts';
import { bytesOf } from './byte-buffer.ts';

export interface ErrorParts {
  name: string;
  message: string;
  stack: string | undefined;
  /** `cause`, `errors` and the error's own properties. */
  rest: Fields;
}

const HEADLINE = new Set(['name', 'message', 'stack']);
/** Properties that the runtime defines as non-enumerable. */
const HIDDEN = ['code', 'cause', 'errors', 'error', 'suppressed', 'issues'];

const STANDARD_ERRORS = new Map<string, { prototype: Error }>(
  [AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError].map(
    (type) => [type.name, type],
  ),
);

export function isError(value: unknown): value is Error {
  return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]';
}

/** `read` fetches one property, which lets the encoder survive getters that throw. */
export function splitError(
  error: Error,
  read: (source: object, key: string) => unknown = Reflect.get,
): ErrorParts {
  // An error's toJSON is how it leaves out sockets and credentials, so it picks the properties.
  const chosen = toJsonOf(error) ?? error;
  const rest: Fields = {};
  for (const key of Object.keys(chosen)) {
    if (!HEADLINE.has(key)) setField(rest, key, read(chosen, key));
  }
  for (const key of HIDDEN) {
    if (key in error && !Object.hasOwn(rest, key)) rest[key] = read(error, key);
  }
  const stack = read(error, 'stack');
  return {
    name: nameOf(error, String(read(error, 'name'))),
    message: String(read(error, 'message') ?? ''),
    stack: typeof stack === 'string' ? stack : undefined,
    rest: withOutputAsText(rest),
  };
}

/** A subclass that sets no name inherits its parent's, but its own says more. */
function nameOf(error: Error, name: string): string {
  if ((name !== 'Error' && !STANDARD_ERRORS.has(name)) || Object.hasOwn(error, 'name')) return name;
  const className: unknown = Object.getPrototypeOf(error)?.constructor?.name;
  return typeof className === 'string' && className !== '' && className !== 'Object'
    ? className
    : name;
}

/** What a command printed comes as bytes, which would be logged as base64. */
export function withOutputAsText(fields: Fields): Fields {
  const asText = (value: unknown): unknown =>
    value instanceof Uint8Array && isUtf8(value) ? bytesOf(value).toString() : value;
  if (!Object.hasOwn(fields, 'stderr')) return fields;
  for (const key of ['stdout', 'stderr'])
    if (Object.hasOwn(fields, key)) fields[key] = asText(fields[key]);
  if (Array.isArray(fields.output)) fields.output = fields.output.map(asText);
  return fields;
}

function toJsonOf(error: Error): Fields | undefined {
  try {
    const result: unknown = (error as { toJSON?: () => unknown }).toJSON?.();
    return isFields(result) ? result : undefined;
  } catch {
    return undefined;
  }
}

/** A real error again: a standard type keeps its class, any other becomes an `Error` of its name. */
export function joinError({ name, message, stack, rest }: ErrorParts): Error {
  const error = new Error(message);
  const standard = STANDARD_ERRORS.get(name);
  if (standard) Object.setPrototypeOf(error, standard.prototype);
  else if (name !== 'Error') hide(error, 'name', name);
  hide(error, 'stack', stack);
  for (const key of Object.keys(rest)) setField(error, key, rest[key]);
  return error;
}

function hide(error: Error, key: string, value: unknown): void {
  Object.defineProperty(error, key, { value, writable: true, configurable: true });
}

/** A property, or a mark if its getter throws. */
export function readSafely(source: object, key: string): unknown {
  try {
    return (source as Fields)[key];
  } catch (thrown) {
    return thrownMark(thrown);
  }
}
