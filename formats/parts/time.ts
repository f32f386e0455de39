import { describeThrown } from '../../core/errors.ts';
import {
  aFunction,
  aName,
  anObject,
  type Check,
  either,
  invalidOption,
  listOf,
  oneOf,
} from '../../core/options.ts';
import { localOffset, offsetsIn, parseOffset } from '../../core/time-zones.ts';
import { CLOCK, isStandIn } from '../plan/stand-ins.ts';

const TIME_STYLES = [
  'iso',
  'rfc3339',
  'epoch',
  'date-time-timezone',
  'date-time-tz',
  'date-time',
  'time-timezone',
  'time-tz',
  'time',
  'date',
  'none',
  'disabled',
] as const;

/** A named style, options for `Intl.DateTimeFormat`, or a function of epoch milliseconds. */
export type TimeOption =
  | (typeof TIME_STYLES)[number]
  | Intl.DateTimeFormatOptions
  | ((timestamp: number) => string | number);

export interface TimeOptions {
  /**
   * How the time is written. Default: `iso`; `time` in `pretty`; `date-time-timezone` in `text`.
   */
  time?: TimeOption;
  /**
   * `UTC`, `local`, an offset such as `+05:30`, or a name such as `Europe/Paris`. Default: `UTC`,
   * and `local` in `pretty`.
   */
  timeZone?: string;
  /** For `Intl` times, and for a template's `lowerl` and `upperl`. Default: the system's. */
  locale?: string | readonly string[];
}

export const aTime: Check = either(oneOf(...TIME_STYLES), anObject, aFunction);

export const TIME_CHECKS: Record<keyof TimeOptions, Check> = {
  time: aTime,
  timeZone: aName,
  locale: either(aName, listOf(aName)),
};

/** Gives `''` for the style `none`. */
export interface Clock {
  (timestamp: number): string | number;
  /**
   * The index of the three digits of milliseconds in the text. Only a clock whose text is ASCII,
   * and otherwise the same for a whole second, gives one.
   */
  readonly millisecondsAt?: ((timestamp: number) => number | undefined) | undefined;
}

const MINUTE = 60_000;
const MAX_TIMESTAMP = 8.6e15;

export function compileTime({ time = 'iso', timeZone = 'UTC', locale }: TimeOptions): Clock {
  try {
    if (locale !== undefined) Intl.getCanonicalLocales(locale as string[]);
    const offsetAt = compileZone(timeZone);
    if (typeof time === 'function') return time;
    if (time === 'none' || time === 'disabled') return () => '';
    if (time === 'epoch') return (timestamp) => (isStandIn(timestamp) ? CLOCK : timestamp);
    const format =
      typeof time === 'string' ? namedStyle(time, offsetAt) : intlStyle(time, timeZone, locale);
    const clock = rememberLast((timestamp) => {
      if (isStandIn(timestamp)) return CLOCK;
      return Math.abs(timestamp) <= MAX_TIMESTAMP ? format(Math.floor(timestamp)) : 'Invalid Date';
    });
    return Object.assign(clock, { millisecondsAt: format.millisecondsAt });
  } catch (error) {
    throw invalidOption(`Check "time", "timeZone" and "locale": ${describeThrown(error)}`);
  }
}

/** Records come in time order, so the last answer is usually the next one too. */
function rememberLast<Result>(compute: (key: number) => Result): (key: number) => Result {
  let lastKey = Number.NaN;
  let last: Result;
  return (key) => {
    if (key !== lastKey) [last, lastKey] = [compute(key), key];
    return last;
  };
}

function namedStyle(style: string, offsetAt: (timestamp: number) => number): Clock {
  const aroundMilliseconds = rememberLast((second): [string, string] => {
    const offset = offsetAt(second * 1000);
    const [date, time] = new Date(second * 1000 + offset * MINUTE).toISOString().split('T');
    const clock = (time as string).slice(0, 9);
    const zone = offsetText(offset);
    if (style === 'date') return [date as string, ''];
    if (style === 'iso' || style === 'rfc3339') return [`${date}T${clock}`, offset ? zone : 'Z'];
    const shown = style.endsWith('-tz') ? zone.replace(/:00$/, '') : zone;
    return [
      style.startsWith('date') ? `${date} ${clock}` : clock,
      style.endsWith('time') ? '' : ` ${shown}`,
    ];
  });
  const millisecondsAt = (timestamp: number): number | undefined =>
    style !== 'date' && Math.abs(timestamp) < MAX_TIMESTAMP
      ? aroundMilliseconds(Math.floor(timestamp / 1000))[0].length
      : undefined;
  const clock: Clock = (timestamp) => {
    const second = Math.floor(timestamp / 1000);
    const [before, after] = aroundMilliseconds(second);
    if (style === 'date') return before;
    const milliseconds = timestamp - second * 1000;
    return (
      before + (milliseconds < 10 ? '00' : milliseconds < 100 ? '0' : '') + milliseconds + after
    );
  };
  return Object.assign(clock, { millisecondsAt });
}

function intlStyle(
  options: Intl.DateTimeFormatOptions,
  timeZone: string,
  locale: TimeOptions['locale'],
): Clock {
  const zone = timeZone === 'local' ? undefined : timeZone;
  return new Intl.DateTimeFormat(locale as string[], { timeZone: zone, ...options }).format;
}

function offsetText(minutes: number): string {
  const twoDigits = (value: number): string => `${Math.floor(value)}`.padStart(2, '0');
  const size = Math.abs(minutes);
  return `${minutes < 0 ? '-' : '+'}${twoDigits(size / 60)}:${twoDigits(size % 60)}`;
}

/** Minutes east of UTC at a given time. Only a named zone pays for loading `Intl`. */
function compileZone(timeZone: string): (timestamp: number) => number {
  if (timeZone === 'local') return localOffset;
  const fixed = timeZone === 'UTC' ? 0 : parseOffset(timeZone);
  return fixed === undefined ? offsetsIn(timeZone) : () => fixed;
}
