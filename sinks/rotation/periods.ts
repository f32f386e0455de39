import { localOffset } from '../../core/time-zones.ts';

export type Interval = 'hour' | 'day' | 'week';

/** An hour, day or week of local time, in epoch milliseconds. `end` belongs to the next one. */
export interface Period {
  start: number;
  end: number;
}

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** What a local clock shows at that time, as if the clock were in UTC. */
const wallTimeAt = (time: number): number => time + localOffset(time) * MINUTE;

/** The first time at which a local clock shows this. For one that it skips, it goes by the earlier offset. */
function timeOf(wallTime: number): number {
  const times = [-DAY, DAY].map((distance) => wallTime - localOffset(wallTime + distance) * MINUTE);
  return times.find((time) => wallTimeAt(time) === wallTime) ?? (times[0] as number);
}

export function periodAt(time: number, interval: Interval): Period {
  const wallTime = wallTimeAt(time);
  if (interval === 'hour') {
    // By subtraction, because the hour that repeats when clocks go back has no date of its own.
    const wallHour = Math.floor(wallTime / HOUR) * HOUR;
    const start = time - (wallTime - wallHour);
    // Where clocks change by half an hour, that much of the hour never took place.
    const isWhole = Math.floor(wallTimeAt(start) / HOUR) * HOUR === wallHour;
    return { start: isWhole ? start : start + HOUR / 2, end: start + HOUR };
  }
  // By the calendar, because a day may have 23 or 25 hours.
  const daysBack = interval === 'week' ? (new Date(wallTime).getUTCDay() + 6) % 7 : 0;
  const midnight = (Math.floor(wallTime / DAY) - daysBack) * DAY;
  return { start: timeOf(midnight), end: timeOf(midnight + (interval === 'week' ? 7 : 1) * DAY) };
}

/** `2026-12-21`, or `2026-12-21T05` for an hour. A week goes by its Monday. */
export function periodLabel(start: number, interval: Interval): string {
  return new Date(wallTimeAt(start)).toISOString().slice(0, interval === 'hour' ? 13 : 10);
}
