type Class = abstract new (...args: never[]) => object;

/**
 * Stands in for a class, and loads it when it is first touched. A module cannot export a name
 * lazily, so without this every program would parse every sink that it could have imported.
 */
export function deferredClass<Real extends Class>(load: () => Real): Real {
  let loaded: Real | undefined;
  const real = (): Real => {
    if (loaded) return loaded;
    loaded = load();
    loaded.prototype.constructor = standIn;
    return loaded;
  };
  // A bound function can be constructed, and has no `prototype` that a proxy must be true to.
  const standIn: Real = new Proxy(class {}.bind(undefined) as Class as Real, {
    construct: (_, args, newTarget) =>
      Reflect.construct(real(), args, newTarget === standIn ? real() : newTarget),
    get: (_, key, receiver) => Reflect.get(real(), key, receiver),
    has: (_, key) => Reflect.has(real(), key),
    ownKeys: () => Reflect.ownKeys(real()),
    getPrototypeOf: () => Reflect.getPrototypeOf(real()),
    defineProperty: (_, key, property) => Reflect.defineProperty(real(), key, property),
    deleteProperty: (_, key) => Reflect.deleteProperty(real(), key),
    getOwnPropertyDescriptor(_, key) {
      const property = Reflect.getOwnPropertyDescriptor(real(), key);
      return property && { ...property, configurable: true };
    },
  });
  return standIn;
}
