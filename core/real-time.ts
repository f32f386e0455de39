/**
 * Timers and a clock that a test's fake timers neither move nor count. With the global ones, a test
 * that advances a minute would end every wait, and one that advances nothing would hang `flush`.
 */
import timers from 'node:timers';

export const { setTimeout, clearTimeout, setInterval, clearInterval, setImmediate } = timers;

export type Timer = ReturnType<typeof setTimeout>;

export function queueMicrotask(run: () => void): void {
  void Promise.resolve().then(run);
}

let wasFaked = false;
let offset = 0;
let last = 0;

/** Milliseconds since some moment. */
export function now(): number {
  // Bun's fake timers stop every clock of the process. The system's is left, in whole seconds.
  const isFaked = globalThis.Bun !== undefined && 'clock' in globalThis.setTimeout;
  const seconds = isFaked ? process.getBuiltinModule('node:os').uptime() : process.uptime();
  if (isFaked !== wasFaked) offset = last - seconds * 1000;
  wasFaked = isFaked;
  last = seconds * 1000 + offset;
  return last;
}
