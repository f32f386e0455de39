export type Interval = 'hour' | 'day' | 'week';

/** An hour, day or week of local time, in epoch milliseconds. `end` belongs to the next one. */
export interface Period {
  start: number;
  end: number;
}

const HOUR = 3_600_000;

export function periodAt(time: number, interval: Interval): Period {
  const date = new Date(time);
  if (interval === 'hour') {
    // By subtraction, because the hour that repeats when clocks go back has no date of its own.
    const intoHour = (date.getMinutes() * 60 + date.getSeconds()) * 1000 + date.getMilliseconds();
    const start = date.getTime() - intoHour;
    // Where clocks change by half an hour, that much of the hour never took place.
    const isWhole = new Date(start).getHours() === date.getHours();
    return { start: isWhole ? start : start + HOUR / 2, end: start + HOUR };
  }
  // By the calendar, because a day may have 23 or 25 hours.
  const first = date.getDate() - (interval === 'week' ? (date.getDay() + 6) % 7 : 0);
  const midnight = (day: number): number =>
    new Date(date.getFullYear(), date.getMonth(), day).getTime();
  return { start: midnight(first), end: midnight(first + (interval === 'week' ? 7 : 1)) };
}

/** `2026-12-21`, or `2026-12-21T05` for an hour. A week goes by its Monday. */
export function periodLabel(start: number, interval: Interval): string {
  const date = new Date(start);
  const pad = (value: number): string => String(value).padStart(2, '0');
  const day = `${date.getFullYear()}-${pad(date.getMonth() + 1)}-${pad(date.getDate())}`;
  return interval === 'hour' ? `${day}T${pad(date.getHours())}` : day;
}
