import { random } from '../../core/clock.ts';
import { countRecords } from '../../core/errors.ts';
import { ALL, type LevelText, type OwnLevels, parseLevel, SEVERITY } from '../../core/levels.ts';
import {
  aCount,
  aDuration,
  aLevel,
  type Check,
  check,
  either,
  nested,
  oneOf,
  withRequired,
} from '../../core/options.ts';
import { clearTimeout, setTimeout, type Timer } from '../../core/real-time.ts';
import type { Fields } from '../../core/record.ts';
import { currentContext } from './context.ts';
import { MessageCounts } from './message-counts.ts';

export interface SampleOptions {
  /** The share of records to keep, from 0 to 1. */
  rate: number;
  /** Records at this level or above are always kept; `false` exempts none. Default: `error`. */
  exempt?: LevelText | false;
}

export interface RateLimitOptions {
  /** How many records pass in each window. */
  max: number;
  /** In milliseconds. Default: 1000. */
  window?: number;
  /** `message` gives each message template a budget of its own. Default: one for all. */
  by?: 'message';
  /** Records at this level or above are always kept; `false` exempts none. Default: `error`. */
  exempt?: LevelText | false;
}

export const aRate: Check = check(
  'a number from 0 to 1',
  (v) => typeof v === 'number' && v >= 0 && v <= 1,
);

export function aSample(levels: OwnLevels): Check {
  const options = nested<SampleOptions>('sample', { rate: aRate, exempt: aLevel(levels) });
  return either(aRate, withRequired('rate', options));
}

export function aRateLimit(levels: OwnLevels): Check {
  return withRequired(
    'max',
    nested<RateLimitOptions>('rateLimit', {
      max: aCount,
      window: aDuration,
      by: oneOf('message'),
      exempt: aLevel(levels),
    }),
  );
}

export interface ThrottleOptions {
  sample?: number | SampleOptions;
  rateLimit?: RateLimitOptions;
  levels?: OwnLevels;
}

/** Sampling and rate limiting. Both act before a record is encoded. */
export class Throttle {
  sampledOut = 0;
  rateLimited = 0;
  readonly #contextOwner: object;
  readonly #rate: number;
  readonly #sampledBelow: number;
  readonly #max: number;
  readonly #window: number;
  readonly #limitedBelow: number;
  readonly #logSummary: (summary: Fields) => void;
  #windowEnd = 0;
  #passed = 0;
  #byMessage: MessageCounts | undefined;
  #summarised = 0;
  #timer: Timer | undefined;

  constructor(
    contextOwner: object,
    { sample, rateLimit: limit, levels }: ThrottleOptions,
    logSummary: (summary: Fields) => void,
  ) {
    const sampling = typeof sample === 'number' ? { rate: sample } : sample;
    this.#rate = sampling?.rate ?? 1;
    this.#sampledBelow = sampling ? parseLevel(sampling.exempt ?? 'error', levels) : ALL;
    this.#max = limit?.max ?? Infinity;
    this.#window = limit?.window ?? 1000;
    this.#limitedBelow = limit ? parseLevel(limit.exempt ?? 'error', levels) : ALL;
    this.#byMessage = limit?.by && new MessageCounts();
    this.#contextOwner = contextOwner;
    this.#logSummary = logSummary;
  }

  /** `first` and `second` are the call's arguments. */
  admits(severity: number, first: unknown, second: unknown): boolean {
    const isOfLeftOutRequest =
      severity < SEVERITY.WARN && currentContext(this.#contextOwner)?.isLeftOut;
    if (isOfLeftOutRequest || (severity < this.#sampledBelow && random() >= this.#rate)) {
      this.sampledOut++;
      return false;
    }
    if (severity >= this.#limitedBelow) return true;
    const now = performance.now();
    if (now >= this.#windowEnd) {
      this.summarise();
      this.#windowEnd = now + this.#window;
      this.#passed = 0;
      this.#byMessage &&= new MessageCounts();
    }
    if ((this.#byMessage?.count(first, second) ?? this.#passed++) < this.#max) return true;
    this.rateLimited++;
    const left = Math.min(this.#windowEnd - now, 2 ** 31 - 1);
    this.#timer ??= setTimeout(() => this.summarise(), left).unref();
    return false;
  }

  /** Logs how many records the rate limit has suppressed since it last did. */
  summarise(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const suppressed = this.rateLimited - this.#summarised;
    if (suppressed === 0) return;
    this.#summarised = this.rateLimited;
    const message = `ringlog suppressed ${countRecords(suppressed)} over the rate limit`;
    this.#logSummary({ message, suppressed });
  }
}
