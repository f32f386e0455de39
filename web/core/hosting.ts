/**
 * workerd cancels a request's work when the request ends, and its `waitUntil` promises with it. A
 * sink's next batch must therefore start in a request that will wait for it: the newest that flushes.
 */
import { IS_WORKERD } from './platform.ts';

interface Host {
  jobs: (() => void)[];
  /** Resolves a promise of the host's, so that it goes on in its own request. */
  wake(): void;
}

const hosts: Host[] = [];
const steps = new Set<Promise<void>>();
/** A step of a request that was cancelled never ends. A network sink's own time-out is shorter. */
const MAX_LINGERING = 15_000;

export async function hostWhile<Result>(waiting: () => Promise<Result>): Promise<Result> {
  if (!IS_WORKERD) return waiting();
  const host: Host = { jobs: [], wake: () => {} };
  hosts.push(host);
  let isOver = false;
  const result = waiting().finally(() => {
    isOver = true;
    host.wake();
  });
  result.catch(() => {});
  while (!isOver) {
    await new Promise<void>((resolve) => {
      host.wake = resolve;
      if (host.jobs.length > 0) resolve();
    });
    for (const job of host.jobs.splice(0)) job();
  }
  hosts.splice(hosts.indexOf(host), 1);
  for (const job of host.jobs) job();
  await new Promise((resolve) => {
    const timer = setTimeout(resolve, MAX_LINGERING);
    void Promise.all(steps).then(() => resolve(clearTimeout(timer)));
  });
  return result;
}

export function whenDone(step: Promise<void>, next: () => void): void {
  steps.add(step);
  void step.then(() => {
    steps.delete(step);
    const host = hosts.at(-1);
    if (!host) return next();
    host.jobs.push(next);
    host.wake();
  });
}
