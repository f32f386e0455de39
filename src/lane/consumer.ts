import type { PlacedCommand } from '../../worker/protocol.ts';

/** `worker`: a thread drains the ring. `deferred`: this thread, soon. `inline`: this thread, now. */
export type ConsumerKind = 'worker' | 'deferred' | 'inline';

/** The far end of a lane's ring, as the calling thread sees it. */
export interface Consumer {
  readonly kind: ConsumerKind;
  /** Status words (see protocol.ts). `WAKE_LEVEL` says after which records `wake` is due. */
  readonly status: Int32Array;
  /** False while it starts. Time spent starting is not held against its sinks. */
  readonly isReady: boolean;
  send(command: PlacedCommand): void;
  wake(): void;
  /** Works or waits towards room in the ring. Returns false if there is no point in trying again. */
  makeRoom(mayWait: boolean): boolean;
  /** Takes in the replies there are, without waiting. */
  poll(): void;
  /** Waits a moment for progress. Returns false if none can come while this thread is blocked. */
  block(): boolean;
  /** Only for a worker: see `ThreadConsumer`. */
  withdraw?(): PlacedCommand[] | undefined;
  stop(): Promise<void>;
}
