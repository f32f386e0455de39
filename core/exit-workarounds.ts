/**
 * Every place where ringlog reaches past the documented API to keep records at exit. Each has a
 * test that loses records without it, and docs/delivery.md names them.
 */

/**
 * These methods of `process` can end it with no event, or before every `exit` listener is called:
 *
 *   kill        Many programs raise a signal on themselves at the end of their handler.
 *   reallyExit  An `exit` listener that exits ends the process at once.
 *   execve      It replaces the process.
 */
type Ending = 'kill' | 'reallyExit' | 'execve';

/** `action` sees each call of the method, and calls `proceed` to carry it out. Returns a function that undoes this. */
export function around(
  name: Ending,
  action: (proceed: () => unknown, ...args: unknown[]) => unknown,
): () => void {
  const methods = process as unknown as Record<
    Ending,
    ((...args: unknown[]) => unknown) | undefined
  >;
  const original = methods[name];
  const wrapper = (...args: unknown[]): unknown =>
    action(() => original?.apply(process, args), ...args);
  if (original) methods[name] = wrapper;
  return () => {
    if (methods[name] === wrapper) methods[name] = original;
  };
}

export function beforeHardExit(action: () => void): () => void {
  return around('reallyExit', (proceed) => {
    action();
    return proceed();
  });
}

/**
 * An `async close()` cannot be awaited during `exit`, so it has to be known before it is called.
 * `util.types.isAsyncFunction` does not know a bound one.
 */
export function isAsyncFunction(method: object | undefined): boolean {
  return method?.constructor.name === 'AsyncFunction';
}
