/**
 * Timers and a clock that a test's fake timers neither move nor count. With the global ones, a test
 * that advances a minute would end every wait, and one that advances nothing would hang `flush`.
 */

import timers from 'node:timers';
import { IS_BUN } from './environment.ts';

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
  const isFaked = IS_BUN && 'clock' in globalThis.setTimeout;
  const seconds = isFaked ? process.getBuiltinModule('node:os').uptime() : process.uptime();
  if (isFaked !== wasFaked) offset = last - seconds * 1000;
  wasFaked = isFaked;
  last = seconds * 1000 + offset;
  return last;
}

/** A wait reads its clock far more often than this. */
const LONGEST_STEP = 100;
let waited = 0;
let readAt = 0;

/**
 * The clock for waits that give up. It leaves out time in which this thread stood still, as under
 * SIGSTOP or in a paused container, because the sink that is waited for stood still too.
 */
export function waitingTime(): number {
  const time = now();
  waited += wasFaked ? time - readAt : Math.min(time - readAt, LONGEST_STEP);
  readAt = time;
  return waited;
}

let marked = { time: Number.NaN, waited: 0 };

/** The `waitingTime` of a recent `now()`. It is remembered, as all loggers' waits at exit start there. */
export function waitingTimeAt(time: number): number {
  if (time !== marked.time) marked = { time, waited: waitingTime() - (now() - time) };
  return marked.waited;
}
