/** Puts the level methods on loggers, in a form that is cheap for a server and open to a test's spies. */
import { isUnderTestRunner } from '../../core/environment.ts';
import { BUILT_IN_METHODS, type Level, type MethodLevels } from '../write/level.ts';
import { levelMethod } from './call.ts';
import type { LevelMethod, Scope } from './scope.ts';

export type Method = (...args: unknown[]) => unknown;

interface HasScope {
  readonly scope: Scope;
}

const IS_TESTED = isUnderTestRunner();
/** Own methods make a child several times as dear. A script makes few children, and a server millions. */
export const CHILDREN_FOR_SPIES: number = IS_TESTED ? Infinity : 1000;

/** Each method is made when it is first read, and remembers its logger. */
export function defineLevelMethods(prototype: object, levels: MethodLevels): void {
  for (const [name, level] of levels) {
    const unbound = levelMethod(level, undefined);
    defineGetter(prototype, name, function (this: Partial<HasScope>) {
      const { scope } = this;
      return scope === undefined ? unbound : methodOf(scope, level);
    });
  }
}

const methodOf = (scope: Scope, level: Level): LevelMethod =>
  scope.methodAt(level.index) ?? scope.keepMethod(level.index, levelMethod(level, scope));

/** A getter that an assignment replaces, as if it were a plain method. */
export function defineGetter(prototype: object, name: PropertyKey, get: () => unknown): void {
  Object.defineProperty(prototype, name, {
    configurable: true,
    get,
    set(this: object, value: unknown) {
      setMethod(this, name, value);
    },
  });
}

export function setMethod(logger: object, name: PropertyKey, value: unknown): void {
  Object.defineProperty(logger, name, { value, writable: true, configurable: true });
}

/** sinon and `node:test` cannot spy on a getter, so this makes the level methods own properties. */
export function exposeToSpies(logger: HasScope, ownLevels: MethodLevels): void {
  const prototype = Object.getPrototypeOf(logger);
  for (const [name, level] of [...BUILT_IN_METHODS, ...ownLevels]) {
    // The root's class is every logger's, and so has no methods for own levels.
    const inherited = (): Method =>
      Reflect.get(prototype, name, logger) ?? methodOf(logger.scope, level);
    // A test may put its spy on the prototype, and later than this.
    setMethod(logger, name, IS_TESTED ? forwardedTo(inherited, logger) : inherited());
  }
}

/** A level method that calls whichever one `current` gives, and is not taken for the place of the call. */
export function forwardedTo(current: () => Method, home: HasScope): Method {
  return function method(this: Partial<HasScope> | undefined, ...args) {
    const call = (): unknown => current().apply(this?.scope ? this : home, args);
    const { locator } = home.scope.runtime.writer;
    if (!locator) return call();
    // Not returned, because a tail call would take this function off the stack.
    locator.within(method, call);
    return undefined;
  };
}
