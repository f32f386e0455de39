import { isError } from '../../core/codec/error-parts.ts';
import { thrownMark } from '../../core/errors.ts';
import { type Fields, isFields } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import { current } from './exchange.ts';

const LEVELS = {
  verbose: 'trace',
  debug: 'debug',
  log: 'info',
  warn: 'warn',
  error: 'error',
  fatal: 'fatal',
} as const;

/** NestJS's `LoggerService`. */
export type NestLogger = Record<
  keyof typeof LEVELS,
  (message: unknown, ...rest: unknown[]) => void
>;

const STACK = /\n[ \t]+at /;
const MAX_CATEGORIES = 1000;

/** A logger for NestJS: `NestFactory.create(App, { logger: nestLogger(logger) })`. */
export function nestLogger(logger: ChildLogger): NestLogger {
  assertLogger('nestLogger', logger);
  const children = new Map<string, ChildLogger>();
  const loggerFor = (category: string): ChildLogger => {
    if (children.size >= MAX_CATEGORIES) children.clear();
    const child = children.get(category) ?? logger.child(undefined, { category });
    children.set(category, child);
    return child;
  };
  const methods = Object.entries(LEVELS).map(([name, level]) => {
    const method = (message: unknown, ...rest: unknown[]): void => {
      // Nest appends its context, which is mostly the name of a class.
      const last = rest.at(-1);
      const context = typeof last === 'string' && !STACK.test(last) ? (rest.pop() as string) : '';
      // What a handler throws reaches no middleware, only this call.
      if (context === 'ExceptionsHandler') current()?.noteError(errorIn(message, rest));
      const target = context ? loggerFor(context) : logger;
      if (!target.isEnabled(level)) return;
      target[level](...(argumentsFor(evaluated(message), rest) as [unknown]));
    };
    return [name, method];
  });
  return Object.fromEntries(methods);
}

/** Nest 10 passes an error's message and stack, and later versions the error. */
function errorIn(message: unknown, rest: readonly unknown[]): unknown {
  const fields: Fields = {};
  const stack = rest.find(isStack);
  if (typeof message === 'string' && stack) addStack(fields, stack);
  return fields.error ?? message;
}

/** Nest's messages have no placeholders, though `Mapped {/users, GET} route` looks so. */
function argumentsFor(message: unknown, rest: readonly unknown[]): unknown[] {
  const fields: Fields = {};
  const spare: unknown[] = [];
  for (const value of [message, ...rest]) {
    if (isFields(value)) Object.assign(fields, value);
    else if (isError(value) && !('error' in fields)) fields.error = value;
    else if (spare.length + Object.keys(fields).length > 0 && isStack(value))
      addStack(fields, value);
    else if (value !== undefined) spare.push(value);
  }
  const [text] = spare;
  if (spare.length === 0 && isError(message)) return [{ message: message.message, ...fields }];
  if (spare.length === 0) return [fields];
  const isPlain = spare.length === 1 && typeof text === 'string' && !('message' in fields);
  return isPlain ? [{ message: text, ...fields }] : [fields, '%s', ...spare];
}

/** Nest takes a class for its name, and a function for its result. */
function evaluated(message: unknown): unknown {
  if (typeof message !== 'function') return message;
  try {
    return /^class\b/.test(String(message)) ? message.name : message();
  } catch (thrown) {
    return thrownMark(thrown);
  }
}

function isStack(value: unknown): value is string {
  return typeof value === 'string' && STACK.test(value);
}

/** `error(message, stack)` is Nest's way to log an error. Formats and sinks look for an `Error`. */
function addStack(fields: Fields, stack: string): void {
  if (fields.error === undefined) {
    const [, name = 'Error', message] =
      /^(?:(\w+): )?(.*)$/s.exec(stack.split(STACK)[0] ?? '') ?? [];
    const error = Object.defineProperty(new Error(message), 'name', { value: name });
    fields.error = Object.assign(error, { stack });
  } else if ((fields.error as Error | null)?.stack !== stack) {
    fields.stack = stack;
  }
}
