/** Ways to put a method on a logger that leave it open to a test's spies. */
import { isUnderTestRunner } from '../../core/environment.ts';
import type { Scope } from './scope.ts';

export type Method = (...args: unknown[]) => unknown;

export interface HasScope {
  readonly scope: Scope;
}

export const IS_TESTED: boolean = isUnderTestRunner();
/** Own methods make a child several times as dear. A script makes few children, and a server millions. */
export const CHILDREN_FOR_SPIES: number = IS_TESTED ? Infinity : 1000;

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

/** A level method that calls whichever one `current` gives, and is not taken for the place of the call. */
export function forwardedTo(
  current: () => Method,
  home: { readonly scope: Scope | undefined },
): Method {
  return function method(this: Partial<HasScope> | undefined, ...args) {
    const call = (): unknown => current().apply(this?.scope ? this : home, args);
    // A library's logger has no scope until the program sets a default.
    const locator = home.scope?.runtime.writer.locator;
    if (!locator) return call();
    // Not returned, because a tail call would take this function off the stack.
    locator.within(method, call);
    return undefined;
  };
}
