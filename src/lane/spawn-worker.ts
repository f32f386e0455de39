import { existsSync } from 'node:fs';
import { join, sep } from 'node:path';
import type { MessageChannel, Worker as NodeWorker, WorkerOptions } from 'node:worker_threads';
import { descriptorShortage } from '../../core/descriptors.ts';
import { IS_BUN } from '../../core/environment.ts';
import { loadWorkerSource } from '../../core/packages.cjs';
import type { WorkerData } from '../../worker/protocol.ts';
import { withoutPreloads, withoutRefusedFlags } from './node-flags.ts';

const IS_LOG_WORKER = 'isRinglogWorker';

/** Loaded on first need: it costs milliseconds, and an inline logger has no use for it. */
export function workerThreads(): typeof import('node:worker_threads') {
  return process.getBuiltinModule('node:worker_threads');
}

/** Bun's own classes start in a third of the time of Node's. A test environment may replace them later. */
const ofBun = IS_BUN ? { Worker, MessageChannel: globalThis.MessageChannel } : undefined;

export interface LogWorker {
  terminate(): Promise<unknown>;
}

export function createChannel(): MessageChannel {
  return new (ofBun ?? workerThreads()).MessageChannel() as MessageChannel;
}

/** Starts a worker that does not keep the process alive. `onEnd` is called if it fails or exits. */
export function spawnWorker(data: WorkerData, onEnd: (cause: unknown) => void): LogWorker {
  const [flags, preloads] = IS_BUN ? [] : withoutPreloads();
  const entry = findEntry();
  const isBunWorker = !!ofBun && !!entry;
  const options: WorkerOptions = {
    ...flags,
    workerData: { ...data, preloads, isBunWorker, [IS_LOG_WORKER]: true },
    transferList: [data.port],
    name: 'ringlog',
  };
  if (isBunWorker) {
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

  // In a function, or its variables would be globals, and clash with those that Node's flags add.
  const worker = startNodeWorker(entry ?? `(() => {${workerSource()}\n})()`, {
    ...options,
    eval: !entry,
    // The worker writes to the standard streams itself, so Node need not open them to pass its output on.
    stdout: true,
    stderr: true,
    // V8 would reserve up to 512 MB of address space for code, and abort where `ulimit -v` forbids that.
    resourceLimits: { codeRangeSizeMb: 32 },
  });
  worker
    .on('error', onEnd)
    .on('exit', () => onEnd(undefined))
    .unref();
  return worker;
}

function startNodeWorker(program: string, options: WorkerOptions): NodeWorker {
  const { Worker } = workerThreads();
  try {
    return new Worker(program, options);
  } catch (error) {
    return new Worker(program, withoutRefusedFlags(options, error));
  }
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
    return IS_BUN ? Bun.resolveSync('#ringlog-worker', folder) : undefined;
  } catch {
    return undefined;
  }
}
