import { BODY_FOLLOWS, HAS_BODY, HAS_MESSAGE } from '../../core/codec/frame.ts';
import { thrownMark } from '../../core/errors.ts';
import { LEVELS, type LogLevels, SEVERITY } from '../../core/levels.ts';
import { isStyled, type StyledText } from '../../core/text/styled-text.ts';
import { claimsObjects } from '../../formats/message/message.ts';
import { warnOnStderr } from '../process/reporter.ts';
import type { Scope } from './scope.ts';

export type LevelMethod = (
  this: { scope?: Scope } | undefined,
  first?: unknown,
  second?: unknown,
) => void;

export function levelMethod(level: LogLevels): LevelMethod {
  const code = LEVELS.indexOf(level);
  const severity = SEVERITY[level];
  return function (first, second) {
    const scope = this?.scope;
    if (scope === undefined) return warnOfLostLogger(level);
    if (!scope.isOn(severity)) return;
    const { writer, lastDrain } = scope.runtime;
    if (writer.throttle !== undefined && !writer.throttle.admits(severity)) return;
    // biome-ignore-start lint/complexity/noArguments: a rest parameter would allocate on every call
    const count = arguments.length;
    const rest = count > 2 ? afterTwo.apply(undefined, arguments as never) : undefined;
    // biome-ignore-end lint/complexity/noArguments: see above
    writeCall(scope, code, count, first, second, rest);
    if (severity === SEVERITY.FATAL || lastDrain.isOver) lastDrain.deliverNow();
  };
}

/** As in `promise.catch(logger.error)`, where throwing would hide the error and end the process. */
function warnOfLostLogger(level: LogLevels): void {
  const method = `logger.${level.toLowerCase()}`;
  warnOnStderr(
    `a record is lost: ${method} was called without its logger. Pass (value) => ${method}(value).`,
  );
}

function afterTwo(_first: unknown, _second: unknown, ...rest: unknown[]): unknown[] {
  return rest;
}

/** Sorts a call's arguments into message, body, printf arguments and sink names. */
function writeCall(
  scope: Scope,
  level: number,
  count: number,
  given: unknown,
  second: unknown,
  rest: unknown[] | undefined,
): void {
  const first = typeof given === 'function' ? evaluate(given) : count === 0 ? '' : given;
  let { targets, flags } = scope;
  let message: unknown;
  let body: unknown;
  let args = rest;

  const namesSinks = typeof second === 'object' && isArray(second);
  if (namesSinks && !isEmpty(second)) targets = second;
  const hasSecond = count > 1 && !namesSinks;

  if (isText(first)) {
    message = first;
    flags |= HAS_MESSAGE;
    if (hasSecond) {
      const isLazy = typeof second === 'function' && !claimsObjects(first);
      body = isLazy ? evaluate(second) : second;
      flags |= HAS_BODY | BODY_FOLLOWS;
    }
  } else {
    body = first;
    flags |= HAS_BODY;
    if (hasSecond && isText(second)) {
      message = second;
      flags |= HAS_MESSAGE;
    } else if (args !== undefined || (hasSecond && second !== undefined)) {
      message = '';
      flags |= HAS_MESSAGE;
      if (hasSecond) args = [second, ...(rest ?? [])];
    }
  }
  scope.runtime.writer.write(scope, level, flags, message, body, args, targets);
}

function isText(value: unknown): value is string | StyledText {
  return typeof value === 'string' || isStyled(value);
}

/** Even this throws on a revoked Proxy. */
function isArray(value: unknown): value is unknown[] {
  try {
    return Array.isArray(value);
  } catch {
    return false;
  }
}

/** An empty list names no sink, and so leaves the logger's own targets as they are. */
function isEmpty(names: unknown[]): boolean {
  try {
    return names.length === 0;
  } catch {
    return true;
  }
}

function evaluate(lazy: unknown): unknown {
  try {
    const result = (lazy as () => unknown)();
    if (!(result instanceof Promise)) return result;
    // Nobody else has this promise, and its rejection would end the process.
    result.catch(() => {});
    return '[Promise: a lazy function has to return its fields at once]';
  } catch (thrown) {
    return thrownMark(thrown);
  }
}
