import type { LoggerErrorCode } from '../../core/errors.ts';
import type { Format } from '../../formats/format.ts';
import type { RecordReader } from '../records/record-reader.ts';
import type { Formatter } from './formatter.ts';
import type { Backlog } from './frame-queue.ts';

/** Nothing: carry on. A number: try again in that many milliseconds. A promise: wait for it. */
export type Step = void | number | Promise<void>;

/** Hands a backlog's records to a sink. */
export interface Delivery {
  /** Whether records that it took are still on their way. */
  readonly isMidway: boolean;
  /** Takes at most `maxCount` records. `isUrgent` means that someone waits for them. */
  step(maxCount: number, isUrgent: boolean): Step;
}

export interface DeliveryHost {
  readonly backlog: Backlog;
  readonly reader: RecordReader;
  readonly batchSize: number;
  /** False on the calling thread, which may never return to its event loop. */
  readonly mayDefer: boolean;
  formatterFor(format: Format): Formatter;
  /** Runs the sink's own code for records up to `sequence`. */
  enter<Result>(depth: number, sequence: number | undefined, action: () => Result): Result;
  /** Counts records, and marks all up to `sequence` as done. */
  settle(outcome: Outcome, sequence: number | undefined): void;
  /** Shows that the destination is taking bytes, even if no record is complete yet. */
  noteProgress(): void;
  report(code: LoggerErrorCode, what: string, cause: unknown, depth: number): void;
}

export interface Outcome {
  written?: number;
  failed?: number;
  filtered?: number;
}
