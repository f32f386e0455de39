let nothing: Int32Array | undefined;

export function sleepSync(milliseconds: number): void {
  nothing ??= new Int32Array(new SharedArrayBuffer(4));
  Atomics.wait(nothing, 0, 0, milliseconds);
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | undefined)?.then === 'function';
}

/** Runs `action`, then `done` or `failed`: at once, unless it returns a promise. */
export function attempt<Result>(
  action: () => Result | PromiseLike<Result>,
  done: (result: Result) => void | Promise<void>,
  failed: (error: unknown) => void | Promise<void>,
): void | Promise<void> {
  let result: Result | PromiseLike<Result>;
  try {
    result = action();
    if (isThenable(result)) return Promise.resolve(result).then(done, failed);
  } catch (error) {
    return failed(error);
  }
  return done(result);
}
