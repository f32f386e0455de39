/** The worker's entry. */
import { workerData } from 'node:worker_threads';
import { currentSinkContext, thisThread } from '../core/sink-context.ts';
import { HAS_DIED, LAST_ENTERED, START, STARTED, type WorkerData } from './protocol.ts';
import { skippedPreloads } from './sink/sink-module.ts';
import { DrainLoop } from './thread/drain-loop.ts';
import { installGuards } from './thread/guards.ts';
import { redirectStandardStreams, replaceStandardStreams } from './thread/standard-streams.ts';

const data: WorkerData = workerData;
const loop = new DrainLoop(data);

// If the calling thread has taken over the ring, a second consumer must not appear.
if (Atomics.compareExchange(data.status, START, 0, STARTED) !== 0) process.exit(0);

thisThread.isLogWorker = true;
skippedPreloads.push(...(data.preloads ?? []));
if (data.isBunWorker) replaceStandardStreams();
else redirectStandardStreams();
installGuards(loop, () => {
  const sinkId = currentSinkContext()?.sinkId;
  if (sinkId !== undefined) Atomics.store(data.status, LAST_ENTERED, sinkId);
  Atomics.store(data.status, HAS_DIED, 1);
  loop.beat();
});

// `Atomics.waitAsync` does not keep a thread alive.
setInterval(() => {}, 2 ** 31 - 1);

loop.run().catch((cause) => {
  loop.report('WORKER_DIED', `The log worker failed: ${cause}`, cause);
  (process as unknown as { reallyExit(code: number): never }).reallyExit(1);
});
