type Methods = Record<'kill' | 'reallyExit', (...args: unknown[]) => unknown>;

/** Runs `action` before a method that ends the process without an event. Returns what undoes that. */
export function intercept(name: keyof Methods, action: () => void): () => void {
  const methods = process as unknown as Methods;
  const original = methods[name];
  const wrapper = (...args: unknown[]): unknown => {
    action();
    return original.apply(process, args);
  };
  methods[name] = wrapper;
  return () => {
    if (methods[name] === wrapper) methods[name] = original;
  };
}
