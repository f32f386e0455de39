/** The time of day and random numbers, as `Date.now` and `Math.random` give them. */
import { unwatchedGlobals } from './environment.ts';

const unwatched = unwatchedGlobals();

// Looked up at each call, so that a test's fake clock applies.
export const epochNow: () => number = unwatched?.Date.now ?? (() => Date.now());
export const random: () => number = unwatched?.Math.random ?? (() => Math.random());
