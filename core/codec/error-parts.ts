import { type Fields, isFields, setField } from '../record.ts';

export interface ErrorParts {
  name: string;
  message: string;
  stack: string | undefined;
  /** `cause`, `errors` and the error's own properties. */
  rest: Fields;
}

const HEADLINE = new Set(['name', 'message', 'stack']);
/** Properties that the runtime defines as non-enumerable. */
const HIDDEN = ['code', 'cause', 'errors', 'error', 'suppressed'];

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
    name: String(read(error, 'name')),
    message: String(read(error, 'message') ?? ''),
    stack: typeof stack === 'string' ? stack : undefined,
    rest,
  };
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
