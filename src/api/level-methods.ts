/** Puts the level methods on loggers, in a form that is cheap for a server and open to a test's spies. */

import { BUILT_IN_METHODS, type Level, type MethodLevels } from '../write/level.ts';
import { levelMethod } from './call.ts';
import {
  defineGetter,
  forwardedTo,
  type HasScope,
  IS_TESTED,
  type Method,
  setMethod,
} from './methods.ts';
import type { LevelMethod, Scope } from './scope.ts';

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
