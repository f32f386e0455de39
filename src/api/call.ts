import { BODY_FOLLOWS, HAS_BODY, HAS_MESSAGE } from '../../core/codec/frame.ts';
import { thrownMark } from '../../core/errors.ts';
import { isFields } from '../../core/record.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import { templateOf } from '../../formats/message/message.ts';
import { claimsObjects, countTaken } from '../../formats/message/printf.ts';
import type { Route } from '../registry/routes.ts';
import { LEVEL, type Level } from '../write/level.ts';
import { writeTagged } from './call-tags.ts';
import { type LevelMethod, Scope } from './scope.ts';

const { FATAL } = LEVEL;

// What an argument is, as far as the form of the call depends on it.
const TEXT = 0;
const LIST = 1;
const OTHER = 2;

// What a list in second place is. An empty one is nothing.
const DATA = 0;
const SINKS = 1;
const UNKNOWN_NAMES = 2;
const NOTHING = 3;

interface Printf {
  message: string | undefined;
  args: unknown[] | undefined;
}

type Text = string | StyledText;

/** A method that remembers its logger, for `.catch(logger.error)`. A logger as `this` wins. */
export function levelMethod(level: Level, home: Scope | undefined): LevelMethod {
  const plain = plainMethod(level, home);
  const locator = home?.runtime.writer.locator;
  if (!locator) return plain;
  return function located(...args) {
    if (home.isOn(level.severity) || mayNameExplicitSink(home, args[1]))
      locator.within(located, () => plain.apply(this, args));
  };
}

/** Small enough to be inlined, so that a call below the level costs next to nothing. */
function plainMethod(level: Level, home: Scope | undefined): LevelMethod {
  const { severity } = level;
  return function (first, second) {
    const scope = scopeOf(this?.scope, home);
    if (scope === undefined) return;
    const isOn = scope.isOn(severity);
    if (!isOn && !mayNameExplicitSink(scope, second)) return;
    // biome-ignore-start lint/complexity/noArguments: a rest parameter would allocate on every call
    const count = arguments.length;
    log(
      scope,
      level,
      isOn,
      count,
      first,
      second,
      count > 2 ? afterTwo.apply(undefined, arguments as never) : undefined,
    );
    // biome-ignore-end lint/complexity/noArguments: see above
  };
}

const scopeOf = (called: unknown, home: Scope | undefined): Scope | undefined =>
  called !== home && called instanceof Scope ? called : home;

const mayNameExplicitSink = (scope: Scope, second: unknown): boolean =>
  scope.runtime.routes.hasHadExplicit && (scope.targets !== undefined || kindOf(second) === LIST);

function afterTwo(_first: unknown, _second: unknown, ...rest: unknown[]): unknown[] {
  return rest;
}

/** Sorts a call's arguments into message, body, printf arguments and sink names, and logs it. */
const log = (
  scope: Scope,
  level: Level,
  isOn: boolean,
  count: number,
  given: unknown,
  second: unknown,
  rest: unknown[] | undefined,
): void => {
  const { writer, routes } = scope.runtime;
  // `kindOf` is often not inlined, and most calls have a string in one of the two places.
  const secondKind = typeof second === 'string' ? TEXT : kindOf(second);
  const role = secondKind === LIST ? roleOfList(scope, given, second as unknown[]) : DATA;
  let route: Route | undefined = routes.to(role === SINKS ? (second as unknown[]) : scope.targets);
  if (!isOn || writer.throttle !== undefined)
    route = admitted(scope, route, level, isOn, given, second);
  if (route === undefined) return;
  if (role === UNKNOWN_NAMES) writer.reportListOfNoSinks();

  const first = typeof given === 'function' ? evaluate(given) : count === 0 ? '' : given;
  const firstKind = typeof first === 'string' ? TEXT : kindOf(first);
  const hasSecond = count > 1 && (role === DATA || role === UNKNOWN_NAMES);
  let flags = HAS_MESSAGE;
  let message: unknown;
  let body: unknown;
  let args = rest;

  if (firstKind === TEXT) {
    message = first;
    if (hasSecond) {
      const isEvent = route.explicitNames !== undefined;
      body = typeof second === 'function' ? lazyOrPrinted(first as Text, second, isEvent) : second;
      if (isEvent && rest !== undefined) ({ body, args } = fieldsFirst(first as Text, body, rest));
      // The fields of a typed event must not end in its message because that has a `%s`.
      flags |= isEvent && isPlain(body) ? HAS_BODY : HAS_BODY | BODY_FOLLOWS;
    }
  } else if (firstKind === LIST && hasRawParts(given)) {
    ({ message, args } = toPrintf(first as never, valuesOf(hasSecond, second, rest)));
  } else {
    body = first;
    if (secondKind === TEXT) message = second;
    else if (rest !== undefined || (hasSecond && second !== undefined))
      ({ message, args } = afterBody(valuesOf(hasSecond, second, rest)));
    flags = message === undefined ? HAS_BODY : HAS_BODY | HAS_MESSAGE;
  }
  flags |= scope.flags;
  if (writer.takesCallTags) writeTagged(scope, level, flags, message, body, args, route);
  else writer.write(scope, level, flags, message, body, args, route);
  const { shutdown } = scope.runtime;
  if (level === FATAL || shutdown.phase === 'writing through') shutdown.deliverNow();
};

/** The part of the route that the level and the throttle leave. Neither stops an explicit sink. */
function admitted(
  { runtime }: Scope,
  route: Route,
  { severity }: Level,
  isOn: boolean,
  first: unknown,
  second: unknown,
): Route | undefined {
  if (route.isAllExplicit || (isOn && runtime.writer.throttle?.admits(severity, first, second)))
    return route;
  const { explicitNames, unknown } = route;
  // A name that no sink has may be meant for an explicit one, whose loss no level may hide.
  if (unknown && runtime.routes.hasHadExplicit)
    return runtime.routes.to([...(explicitNames ?? []), ...unknown]);
  return explicitNames && runtime.routes.to(explicitNames);
}

function valuesOf(hasSecond: boolean, second: unknown, rest: unknown[] = []): unknown[] {
  return hasSecond ? [second, ...rest] : rest;
}

function lazyOrPrinted(message: Text, value: unknown, isEvent: boolean): unknown {
  return isEvent || !claimsObjects(templateOf(message)) ? evaluate(value) : value;
}

/** An event's fields may come last, after an error or printf arguments. No placeholder may take them. */
function fieldsFirst(
  message: Text,
  body: unknown,
  args: unknown[],
): { body: unknown; args: unknown[] } {
  const last = args.at(-1);
  const isAtRisk = !isPlain(body) && isPlain(last) && claimsObjects(templateOf(message));
  return isAtRisk ? { body: last, args: [body, ...args.slice(0, -1)] } : { body, args };
}

const kindOf = (value: unknown): number => {
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? TEXT : OTHER;
  try {
    if (Object.getPrototypeOf(value) === Object.prototype) return OTHER;
    return Array.isArray(value) ? LIST : value instanceof StyledText ? TEXT : OTHER;
  } catch {
    // A revoked Proxy, which the encoder has a mark for.
    return OTHER;
  }
};

function isPlain(value: unknown): boolean {
  try {
    return isFields(value);
  } catch {
    return false;
  }
}

/** NestJS, for one, passes `undefined` for a stack that it does not have: `error(err, undefined, 'Name')`. */
function afterBody(values: unknown[]): Printf {
  const first = values.findIndex((value) => value !== undefined);
  return first < 0
    ? { message: undefined, args: undefined }
    : { message: '', args: values.slice(first) };
}

function roleOfList({ runtime }: Scope, first: unknown, list: unknown[]): number {
  try {
    const kind = kindOf(first);
    if (kind === LIST && hasRawParts(first)) return DATA;
    if (kind === TEXT && countTaken(templateOf(first as Text), [list]) > 0) return DATA;
    if (list.length === 0) return NOTHING;
    if (!list.every((item) => typeof item === 'string')) return DATA;
    return list.some((item) => runtime.registry.hasEverHad(item)) ? SINKS : UNKNOWN_NAMES;
  } catch {
    // An item's getter threw, which the encoder has a mark for.
    return DATA;
  }
}

function hasRawParts(list: unknown): boolean {
  try {
    return Object.isFrozen(list) && Array.isArray((list as { raw?: unknown }).raw);
  } catch {
    return false;
  }
}

/** A tagged template is a printf call, so its values are redacted and rendered as any others. */
function toPrintf(parts: TemplateStringsArray, values: unknown[]): Printf {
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
  return { message, args: args.length > 0 ? args : undefined };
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
