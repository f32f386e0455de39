/**
 * A server's work goes on by itself, so these add nothing. In workerd, work ends with the request
 * that started it: see web/core/hosting.ts.
 */

/** Waits for a flush, and meanwhile takes on the work that it waits for. */
export function hostWhile<Result>(waiting: () => Promise<Result>): Promise<Result> {
  return waiting();
}

/** Goes on with `next` once a sink's promise has resolved. */
export function whenDone(step: Promise<void>, next: () => void): void {
  void step.then(next);
}
