import { IS_BUN } from './environment.ts';
import { thisThread } from './sink-context.ts';

/** Minutes east of UTC, from text such as `+05:30`. */
export function parseOffset(text: string): number | undefined {
  const match = /^(?:GMT)?([+-])([01]\d|2[0-3]):([0-5]\d)(?::\d\d)?$/.exec(text);
  return match ? (Number(match[2]) * 60 + Number(match[3])) * Number(`${match[1]}1`) : undefined;
}

/** Minutes east of UTC at a given time, in a named zone or else in the process's. */
export function offsetsIn(timeZone: string | undefined): (timestamp: number) => number {
  const names = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset' });
  return (timestamp) => parseOffset(names.format(timestamp).split(' ').at(-1) as string) ?? 0;
}

/** In a worker of Node's, `Date` keeps its first zone when the program sets `TZ`. `Intl` follows. */
export function localOffset(timestamp: number): number {
  const isDateStale = thisThread.isLogWorker && !IS_BUN;
  return isDateStale ? offsetsIn(undefined)(timestamp) : -new Date(timestamp).getTimezoneOffset();
}
