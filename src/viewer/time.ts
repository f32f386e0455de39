const ISO_TIME =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;
const MAX_TIME = 8.64e15;

/**
 * Local time unless the text has a zone. `NaN` for any other spelling, which `Date.parse` would
 * guess at.
 */
export function parseIsoTime(text: string): number {
  const match = ISO_TIME.exec(text);
  if (!match) return Number.NaN;
  const [, day = '', time = '00:00', zone = ''] = match;
  // `Date.parse` turns 30 February into a day in March.
  const dayOfMonth = Number(day.slice(8));
  if (dayOfMonth > 28 && new Date(day).getUTCDate() !== dayOfMonth) return Number.NaN;
  const isCanonical = text[10] === 'T' && zone === 'Z' && !text.endsWith(' Z');
  if (isCanonical) return Date.parse(text);
  const offset =
    zone.length < 3 ? zone : `${zone.slice(0, 3)}:${zone.length > 3 ? zone.slice(-2) : '00'}`;
  return Date.parse(`${day}T${time}${offset}`);
}

/** Epoch milliseconds for a time in a log line, or `NaN`. */
export function readTime(value: unknown): number {
  if (typeof value === 'string') {
    return /^\d{10,19}$/.test(value) ? readTime(Number(value)) : parseIsoTime(value);
  }
  if (typeof value !== 'number' || value < 0) return Number.NaN;
  // Seconds, milliseconds, microseconds and nanoseconds do not overlap for any date after 1973.
  const perMillisecond = value < 1e11 ? 1e-3 : value < 1e14 ? 1 : value < 1e17 ? 1e3 : 1e6;
  const time = Math.round(value / perMillisecond);
  return time <= MAX_TIME ? time : Number.NaN;
}
