/** Nothing: carry on. A number: try again in that many milliseconds. A promise: wait for it. */
export type Pause = void | number | Promise<void>;

/** Hands a backlog's records to a sink. */
export interface Delivery {
  /** Whether records that it took are still on their way. */
  readonly isMidway: boolean;
  /** Takes at most `maxCount` records. `isUrgent` means that someone waits for them. */
  step(maxCount: number, isUrgent: boolean): Pause;
}
