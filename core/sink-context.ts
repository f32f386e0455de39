import { AsyncLocalStorage } from 'node:async_hooks';

/** Whose code is running, followed through its promises and timers. */
export interface SinkContext {
  readonly sinkId?: number;
  /** Lets a stray error be pinned on the sink that left it. */
  readonly onCrash?: ((error: unknown, isFatal: boolean) => void) | undefined;
  /** How many records lie between the app's own call and the one being handled. */
  readonly depth: number;
}

interface ThreadState {
  storage: AsyncLocalStorage<SinkContext> | undefined;
  isLogWorker: boolean;
}

const KEY = Symbol.for('ringlog.thread');
const shared = globalThis as { [KEY]?: ThreadState };
// Sealed, because Jest empties a test file's globals before the last drain reads this one.
shared[KEY] ??= Object.seal({ storage: undefined, isLogWorker: false });

/** Global, because a sink's module may bring a second copy of ringlog into the worker. */
export const thisThread: ThreadState = shared[KEY];

export function runInSinkContext<Result>(context: SinkContext, action: () => Result): Result {
  thisThread.storage ??= new AsyncLocalStorage();
  return thisThread.storage.run(context, action);
}

export function currentSinkContext(): SinkContext | undefined {
  return thisThread.storage?.getStore();
}
