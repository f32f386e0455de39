import { BODY_FOLLOWS, HAS_BODY, HAS_MESSAGE } from '../../core/codec/frame.ts';
import { thrownMark } from '../../core/errors.ts';
import { LEVELS, SEVERITY } from '../../core/levels.ts';
import { isStyled, type StyledText } from '../../core/text/styled-text.ts';
import { templateOf } from '../../formats/message/message.ts';
import { claimsObjects, countTaken } from '../../formats/message/printf.ts';
import { type LevelMethod, Scope } from './scope.ts';

const SEVERITIES = LEVELS.map((level) => SEVERITY[level]);

/** A method that remembers its logger, for `.catch(logger.error)`. A logger as `this` wins. */
export function levelMethod(level: number, home: Scope | undefined): LevelMethod {
  const plain = plainMethod(level, home);
  const locator = home?.runtime.writer.locator;
  if (!locator) return plain;
  return function located(...args) {
    if (home.isOn(SEVERITIES[level] as number))
      locator.within(located, () => plain.apply(this, args));
  };
}

function plainMethod(level: number, home: Scope | undefined): LevelMethod {
  const severity = SEVERITIES[level] as number;
  return function (first, second) {
    const called = this?.scope;
    const scope = called === home || !(called instanceof Scope) ? home : called;
    if (!scope?.isOn(severity)) return;
    const { writer, lastDrain } = scope.runtime;
    if (writer.throttle !== undefined && !writer.throttle.admits(severity)) return;
    // biome-ignore-start lint/complexity/noArguments: a rest parameter would allocate on every call
    const count = arguments.length;
    const rest = count > 2 ? afterTwo.apply(undefined, arguments as never) : undefined;
    // biome-ignore-end lint/complexity/noArguments: see above
    if (isTemplateTag(first))
      writeTemplate(scope, level, first, count > 1 ? [second, ...(rest ?? [])] : []);
    else writeCall(scope, level, count, first, second, rest);
    if (severity === SEVERITY.FATAL || lastDrain.isOver) lastDrain.deliverNow();
  };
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

  let hasSecond = count > 1;
  if (typeof second === 'object' && isArray(second)) {
    const role = roleOfList(scope, first, second);
    if (role === 'sinks') targets = second;
    hasSecond = role === 'data';
  }

  if (isText(first)) {
    message = first;
    flags |= HAS_MESSAGE;
    if (hasSecond) {
      const isLazy = typeof second === 'function' && !claimsObjects(templateOf(first));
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

/** An empty list names no sink, and so leaves the logger's own targets as they are. */
function roleOfList(scope: Scope, first: unknown, list: unknown[]): 'sinks' | 'data' | 'none' {
  const { registry, writer } = scope.runtime;
  try {
    if (list.some((item) => registry.hasEverHad(item))) return 'sinks';
    if (isText(first) && countTaken(templateOf(first), [list]) > 0) return 'data';
    if (list.length === 0) return 'none';
    if (list.every((item) => typeof item === 'string')) writer.reportListOfNoSinks();
  } catch {
    // An item's getter threw, which the encoder has a mark for.
  }
  return 'data';
}

function isTemplateTag(first: unknown): first is TemplateStringsArray {
  return typeof first === 'object' && isArray(first) && hasRawParts(first);
}

function hasRawParts(list: unknown[]): boolean {
  try {
    return Object.isFrozen(list) && Array.isArray((list as { raw?: unknown }).raw);
  } catch {
    return false;
  }
}

/** A tagged template is a printf call, so its values are redacted and rendered as any others. */
function writeTemplate(
  scope: Scope,
  level: number,
  parts: TemplateStringsArray,
  values: unknown[],
): void {
  const [head = '', ...tails] = parts.map((part, index) => part ?? parts.raw[index]);
  const args: unknown[] = [];
  let message = values.length === 0 ? head : head.replaceAll('%', '%%');
  values.forEach((value, index) => {
    const tail = tails[index] ?? '';
    // A letter straight after a placeholder would keep it from taking an object.
    const isApart = typeof value === 'object' && /^\p{L}/u.test(tail);
    message += isApart ? '%s%s' : `%s${tail.replaceAll('%', '%%')}`;
    args.push(value, ...(isApart ? [tail] : []));
  });
  const { runtime, flags, targets } = scope;
  runtime.writer.write(
    scope,
    level,
    flags | HAS_MESSAGE,
    message,
    undefined,
    args.length > 0 ? args : undefined,
    targets,
  );
}

function isText(value: unknown): value is string | StyledText {
  return typeof value === 'string' || isStyled(value);
}

/** `Array.isArray` throws on a revoked Proxy. */
function isArray(value: unknown): value is unknown[] {
  try {
    return Array.isArray(value);
  } catch {
    return false;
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
