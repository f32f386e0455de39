import type { MessagePort, Worker } from 'node:worker_threads';
import type { WorkerData } from '../worker/drain-loop.ts';

/** Loaded on first need: it costs milliseconds, and an inline logger has no use for it. */
export function workerThreads(): typeof import('node:worker_threads') {
  return process.getBuiltinModule('node:worker_threads');
}

export function spawnWorker(workerData: WorkerData, port: MessagePort): Worker {
  const { Worker } = workerThreads();
  const entry = new URL('../worker/main.ts', import.meta.url);
  return new Worker(entry, { workerData, transferList: [port], name: 'ringlog' });
}
