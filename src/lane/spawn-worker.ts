import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { MessageChannel, WorkerOptions } from 'node:worker_threads';
import { descriptorShortage } from '../../core/descriptors.ts';
import { loadWorkerSource } from '../../core/packages.cjs';
import type { WorkerData } from '../../worker/thread/drain-loop.ts';

const IS_LOG_WORKER = 'isRinglogWorker';

/** Loaded on first need: it costs milliseconds, and an inline logger has no use for it. */
export function workerThreads(): typeof import('node:worker_threads') {
  return process.getBuiltinModule('node:worker_threads');
}

/** Bun's own classes start in a third of the time of Node's. A test environment may replace them later. */
const ofBun = globalThis.Bun && { Worker, MessageChannel: globalThis.MessageChannel };

export interface LogWorker {
  terminate(): Promise<unknown>;
}

export function createChannel(): MessageChannel {
  return new (ofBun ?? workerThreads()).MessageChannel() as MessageChannel;
}

/** Starts a worker that does not keep the process alive. `onEnd` is called if it fails or exits. */
export function spawnWorker(data: WorkerData, onEnd: (cause: unknown) => void): LogWorker {
  // Node runs preloads in every worker, so one that logs would start workers without end.
  if (!globalThis.Bun?.isMainThread && workerThreads().workerData?.[IS_LOG_WORKER]) {
    throw new Error('a preloaded module logs in the log worker too; have it check isMainThread');
  }
  const options: WorkerOptions = {
    workerData: { ...data, [IS_LOG_WORKER]: true },
    transferList: [data.port],
    name: 'ringlog',
  };
  const entry = findEntry();
  if (ofBun && entry) {
    const worker = new ofBun.Worker(entry, { ...options, ref: false } as never);
    const closed = new Promise((resolve) => worker.addEventListener('close', resolve));
    worker.addEventListener('error', (event) => onEnd(event.error ?? new Error(event.message)));
    void closed.then(() => onEnd(undefined));
    return {
      terminate() {
        worker.terminate();
        return closed;
      },
    };
  }

  // A worker inherits Node's flags, and with this one refuses to load a file.
  if (process.execArgv.some((flag) => flag.startsWith('--input-type'))) options.execArgv = [];
  // The worker writes to the standard streams itself, so Node need not open them to pass its output on.
  const worker = new (workerThreads().Worker)(entry ?? workerSource(), {
    ...options,
    eval: !entry,
    stdout: true,
    stderr: true,
  });
  worker
    .on('error', onEnd)
    .on('exit', () => onEnd(undefined))
    .unref();
  return worker;
}

function workerSource(): string {
  const source = loadWorkerSource();
  if (source) return source;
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
