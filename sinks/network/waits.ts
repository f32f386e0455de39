/**
 * Work that yields each promise it has to wait for. Unlike an async function, it ends at once if
 * there is none, so a sink that sends at once also works in inline mode and in `process.exit()`.
 */
export type Waits<Result> = Generator<Promise<unknown>, Result, unknown>;

/** Returns a promise only if the work has to wait. The promises that it yields must not reject. */
export function runToEnd(work: Waits<void>, resumeWith?: unknown): void | Promise<void> {
  const step = work.next(resumeWith);
  return step.done ? undefined : step.value.then((value) => runToEnd(work, value));
}
