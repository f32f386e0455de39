import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { MessagePort, Worker, WorkerOptions } from 'node:worker_threads';
import { descriptorShortage } from '../../core/descriptors.ts';
import { loadWorkerSource } from '../../core/packages.cjs';
import type { WorkerData } from '../../worker/thread/drain-loop.ts';

const IS_LOG_WORKER = 'isRinglogWorker';

/** Loaded on first need: it costs milliseconds, and an inline logger has no use for it. */
export function workerThreads(): typeof import('node:worker_threads') {
  return process.getBuiltinModule('node:worker_threads');
}

export function spawnWorker(workerData: WorkerData, port: MessagePort): Worker {
  const { Worker, workerData: ownData } = workerThreads();
  // Node runs preloads in every worker, so one that logs would start workers without end.
  if (ownData?.[IS_LOG_WORKER]) {
    throw new Error('a preloaded module logs in the log worker too; have it check isMainThread');
  }
  const options: WorkerOptions = {
    workerData: { ...workerData, [IS_LOG_WORKER]: true },
    transferList: [port],
    name: 'ringlog',
  };
  // A worker inherits Node's flags, and with this one refuses to load a file.
  if (process.execArgv.some((flag) => flag.startsWith('--input-type'))) options.execArgv = [];

  const entry = findEntry();
  if (entry) return new Worker(entry, options);
  const source = loadWorkerSource();
  if (source) return new Worker(source, { ...options, eval: true });
  throw (
    descriptorShortage() ??
    new Error(
      'its files are gone, or this bundle was made from a copy of ringlog that was not built; install the package, or a git URL with "bun add --trust"',
    )
  );
}

/** The worker's file, among the sources or the built files. An app's bundle has neither. */
function findEntry(): string | undefined {
  const folder: string | undefined = import.meta.dir;
  const isBuilt = folder?.endsWith(`${sep}dist${sep}chunks`);
  if (isBuilt) return [join(folder, '../worker/main.cjs')].find(existsSync);
  try {
    return globalThis.Bun?.resolveSync('#ringlog-worker', folder);
  } catch {
    return undefined;
  }
}
