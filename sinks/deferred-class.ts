import { onDemand } from '../core/on-demand.ts';

type Class = new (...args: never[]) => object;

/** Whatever could see or change a class's members. */
const TRAPS = [
  'get',
  'set',
  'has',
  'ownKeys',
  'defineProperty',
  'deleteProperty',
  'getOwnPropertyDescriptor',
  'getPrototypeOf',
  'setPrototypeOf',
  'preventExtensions',
] as const;

/**
 * Stands in for the class that a module exports as `name`. When it is first touched it loads that
 * class, and takes over its prototype, its parent and its statics.
 */
export function deferredClass<Name extends string, Real extends Class>(
  name: Name,
  load: () => Record<Name, Real>,
): Real {
  const real = onDemand(name, () => {
    const type = load()[name];
    Object.defineProperties(construct, Object.getOwnPropertyDescriptors(type));
    Object.setPrototypeOf(construct, Object.getPrototypeOf(type));
    type.prototype.constructor = standIn;
    return type;
  });

  function construct(...args: never[]): object {
    return Reflect.construct(real(), args, new.target === standIn ? real() : new.target);
  }
  // Printing a proxy calls no trap, and Bun goes by `displayName`.
  Object.defineProperties(construct, { name: { value: name }, displayName: { value: name } });

  const handler: Record<string, unknown> = {};
  for (const trap of TRAPS) {
    handler[trap] = (...args: unknown[]): unknown => {
      real();
      return Reflect.apply(Reflect[trap], undefined, args);
    };
  }
  const standIn: unknown = new Proxy(construct, handler);
  return standIn as Real;
}
