import { basename } from 'node:path';
import { epochNow } from '../../core/clock.ts';
import { describeThrown } from '../../core/errors.ts';
import {
  aBoolean,
  aCount,
  aFunction,
  type Check,
  check,
  invalidOption,
  nested,
  oneOf,
} from '../../core/options.ts';
import { customName, type NameFunction } from './names.ts';
import type { Interval } from './periods.ts';
import { parseDuration, parseSize } from './quantities.ts';

/** Needs `size`, `interval` or both. */
export interface RotationOptions {
  /** The most that one file holds: bytes, or text such as `'10MB'`. Default: no limit. */
  size?: number | string;
  /** One file for each local hour, day or week (from Monday) that has records. Default: none. */
  interval?: Interval;
  /** How many rotated files stay, besides the live one. Default: all. */
  keep?: number;
  /**
   * Deletes rotated files last written longer ago: milliseconds, or text such as `'14d'`. Default:
   * no limit.
   */
  maxAge?: number | string;
  /** Compresses rotated files with gzip, in the background. Default: `false`. */
  compress?: boolean;
  /**
   * Names a rotated file, from the start of its period and from nothing else. Default:
   * `app.2026-12-21.001.log`.
   */
  filename?: NameFunction;
}

const OWNER = `FileLoggerSink's "rotate"`;
/** A smaller number was surely meant as days, and would delete every file. */
const MIN_AGE = 1000;

export function maxBytesOf({ size = Infinity }: RotationOptions): number {
  return amountOf(size, parseSize);
}

export function maxAgeOf({ maxAge = Infinity }: RotationOptions): number {
  return amountOf(maxAge, parseDuration);
}

export function aRotation(path: string): Check {
  const eachOption = nested<RotationOptions>(OWNER, {
    size: check("a number of bytes, or a size such as '10MB'", (v) => amountOf(v, parseSize) >= 1),
    interval: oneOf('hour', 'day', 'week'),
    keep: aCount,
    maxAge: check(
      `a duration such as '14d' or '12h', or at least ${MIN_AGE} milliseconds`,
      (value) => amountOf(value, parseDuration) >= MIN_AGE,
    ),
    compress: aBoolean,
    filename: (value) => aFunction(value) ?? void tryOut(value as NameFunction, path),
  });
  return (value) => eachOption(value) ?? aTrigger(value as RotationOptions);
}

function aTrigger({ size, interval }: RotationOptions): string | undefined {
  return (size ?? interval) === undefined ? 'an object with "size" or "interval"' : undefined;
}

function amountOf(value: unknown, parse: (text: string) => number | undefined): number {
  if (typeof value === 'string') return parse(value) ?? Number.NaN;
  return typeof value === 'number' ? value : Number.NaN;
}

/** A mistake should show now, not at midnight. */
function tryOut(filename: NameFunction, path: string): void {
  try {
    customName(filename, epochNow(), basename(path));
  } catch (error) {
    throw invalidOption(`${OWNER}: "filename" failed: ${describeThrown(error)}`);
  }
}
