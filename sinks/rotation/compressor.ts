import {
  createReadStream,
  promises as files,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  unlinkSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { clearTimeout, setTimeout } from '../../core/real-time.ts';
import { errorCode, fileError, syncFolder } from '../log-file.ts';
import { type Archives, modificationTime, type Report } from './archives.ts';
import { draftName } from './names.ts';

/** How long a rotated file rests first: another process may have been about to append to it. */
export const SETTLE_TIME = 250;
/** Well within the default `exitTimeout`. The next run does what is left. */
const CLOSE_TIMEOUT = 2000;
/** Each chunk needs a turn of an event loop that may be busy logging. */
const CHUNK_BYTES: number = 1024 * 1024;

/** Compresses rotated files one at a time, in the thread pool. */
export class Compressor {
  readonly #archives: Archives;
  readonly #report: Report;
  readonly #stop = new AbortController();
  #running: Promise<void> | undefined;
  #hasWork = false;

  constructor(archives: Archives, report: Report) {
    this.#archives = archives;
    this.#report = report;
  }

  wake(): void {
    this.#hasWork = this.#running !== undefined || this.#archives.uncompressed().length > 0;
    if (this.#hasWork) this.#running ??= this.#run();
  }

  /** Returns a promise only if there is something to wait for. */
  close(): Promise<void> | undefined {
    if (!this.#running) return undefined;
    const timer = setTimeout(() => this.#stop.abort(), CLOSE_TIMEOUT);
    return this.#running.then(() => clearTimeout(timer));
  }

  async #run(): Promise<void> {
    const { signal } = this.#stop;
    while (this.#hasWork && !signal.aborted) {
      this.#hasWork = false;
      const paths = this.#archives.uncompressed();
      await new Promise((resolve) => setTimeout(resolve, SETTLE_TIME));
      for (const path of paths) {
        try {
          if (!signal.aborted && !(await compress(path, signal))) this.#hasWork = true;
        } catch (cause) {
          // A file that is gone was pruned, or compressed by another process.
          const isHarmless = signal.aborted || errorCode(cause) === 'ENOENT';
          if (!isHarmless) this.#report(fileError('compress', path, cause));
        }
      }
      this.#archives.prune();
    }
    this.#running = undefined;
  }
}

/**
 * The original goes only once a whole copy is on disk under its final name, so the process may die
 * at any point. Returns false if the file changed meanwhile.
 */
async function compress(path: string, signal: AbortSignal): Promise<boolean> {
  const original = statSync(path);
  const draft = draftName(path);
  try {
    await writeDraft(path, original, draft, signal);
    const current = statSync(path);
    if (current.ino !== original.ino || current.size !== original.size) return false;
    renameSync(draft, `${path}.gz`);
    syncFolder(dirname(path));
    unlinkSync(path);
    return true;
  } finally {
    rmSync(draft, { force: true });
  }
}

async function writeDraft(
  path: string,
  original: Stats,
  draft: string,
  signal: AbortSignal,
): Promise<void> {
  // Not at the top, where every program would pay for them at start-up.
  const { createGzip } = await import('node:zlib');
  const { pipeline } = await import('node:stream/promises');
  const handle = await files.open(draft, 'wx', 0o600);
  try {
    await pipeline(
      createReadStream(path, { highWaterMark: CHUNK_BYTES }),
      createGzip({ chunkSize: CHUNK_BYTES }),
      async (chunks: AsyncIterable<Buffer>) => {
        for await (const chunk of chunks) await handle.writeFile(chunk);
      },
      { signal },
    );
    await handle.chmod(original.mode & 0o777);
    // Age and order are read from this time.
    await handle.utimes(original.atime, new Date(modificationTime(original)));
    await handle.sync();
  } finally {
    await handle.close();
  }
}
