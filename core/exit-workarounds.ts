/**
 * Every place where ringlog reaches past the documented API to keep records at exit. Each has a
 * test that loses records without it, and docs/delivery.md names them.
 */
type Methods = Record<'kill' | 'reallyExit', (...args: unknown[]) => unknown>;

/** An `exit` listener that exits ends the process at once, and later listeners are never called. */
export function beforeHardExit(action: () => void): void {
  wrap('reallyExit', action);
}

/** A signal handler that raises its signal again ends the process with no event. Returns the undo. */
export function beforeKill(action: () => void): () => void {
  return wrap('kill', action);
}

/**
 * An `async close()` cannot be awaited during `exit`, so it has to be known before it is called.
 * `util.types.isAsyncFunction` does not know a bound one.
 */
export function isAsyncFunction(method: object | undefined): boolean {
  return method?.constructor.name === 'AsyncFunction';
}

function wrap(name: keyof Methods, action: () => void): () => void {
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
