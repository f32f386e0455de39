import type { LogRecord } from '../../core/record.ts';
import type { Clock } from '../parts/time.ts';
import { END } from './operations.ts';
import { TIMESTAMP } from './stand-ins.ts';
import { composeMessage, type Spelling, type Step, stepsOf } from './steps.ts';

/** Makes a format's plans, by handing it records of stand-ins. */
export class LinePlanner {
  readonly clock: Clock;
  readonly #line: (record: LogRecord) => string;
  readonly #spelling: Spelling;

  constructor(line: (record: LogRecord) => string, clock: Clock, spelling: Spelling) {
    this.#line = line;
    this.clock = clock;
    this.#spelling = spelling;
  }

  /** The same for a format that is built on this one's. */
  for(line: (record: LogRecord) => string): LinePlanner {
    return new LinePlanner(line, this.clock, this.#spelling);
  }

  plan(record: LogRecord): Step[] | undefined {
    // Where a styled range ends depends on how long the values are.
    if (record.styles) return undefined;
    const message = composeMessage(record);
    const line = this.#line({ ...record, timestamp: TIMESTAMP as unknown as number });
    return [...message, ...stepsOf(`${line}\n`, this.#spelling, { operation: END, slot: 0 })];
  }
}
