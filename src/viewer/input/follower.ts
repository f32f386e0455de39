import { closeSync, fstatSync, openSync, read, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { describeThrown } from '../../../core/errors.ts';
import { warnOnStderr } from '../../../core/warning.ts';
import { errorCode, followLinks } from '../../../sinks/log-file.ts';
import { Archives } from '../../../sinks/rotation/archives.ts';
import type { Chunks } from './decoding.ts';

/** Polling works on every file system, which change notifications do not. */
const POLL_INTERVAL = 50;
const CHUNK_BYTES: number = 64 * 1024;

const readSome = promisify(read);

interface OpenFile {
  fd: number;
  inode: number;
}

/** Reads each file that comes to be at a path, in turn and to its end. */
export class Follower {
  readonly #path: string;
  readonly #onCaughtUp: () => void;
  /** The file being read, then its successors. Being open, they outlast renaming and deletion. */
  readonly #files: OpenFile[] = [];
  readonly #archives: Archives;
  #lastProblem: string | undefined;

  constructor(path: string, onCaughtUp: () => void) {
    this.#path = path;
    this.#onCaughtUp = onCaughtUp;
    this.#archives = new Archives(followLinks(path), {}, () => {});
  }

  /** One input for each file, and a new one after each truncation. It never ends. */
  async *inputs(): AsyncIterable<Chunks> {
    this.#look();
    // On a timer of its own, because reading stops while the output is not being taken.
    const timer = setInterval(() => this.#look(), POLL_INTERVAL);
    try {
      for (;;) {
        const [file] = this.#files;
        if (file) yield this.#read(file);
        else await this.#idle();
      }
    } finally {
      clearInterval(timer);
      for (const { fd } of this.#files) closeSync(fd);
    }
  }

  async *#read({ fd }: OpenFile): Chunks {
    let buffer = Buffer.allocUnsafe(CHUNK_BYTES);
    for (let position = 0; ; ) {
      // Asked before the read, so that the old file's last lines cannot slip in between.
      const isRetired = this.#isSuccessorInUse();
      const { bytesRead } = await readSome(fd, buffer, 0, CHUNK_BYTES, position);
      if (bytesRead > 0) {
        position += bytesRead;
        yield buffer.subarray(0, bytesRead);
        buffer = Buffer.allocUnsafe(CHUNK_BYTES);
      } else if (isRetired) {
        this.#files.shift();
        closeSync(fd);
        return;
      } else if (fstatSync(fd).size < position) {
        return;
      } else {
        await this.#idle();
      }
    }
  }

  /** Until the writer has moved on to a new file, it may still append to the old one. */
  #isSuccessorInUse(): boolean {
    return this.#files.slice(1).some(({ fd }) => fstatSync(fd).size > 0);
  }

  #look(): void {
    const isKnown = (inode: number): boolean => this.#files.some((file) => file.inode === inode);
    try {
      if (isKnown(statSync(this.#path).ino)) return;
      const live = openFile(this.#path);
      this.#files.push(...this.#rotatedBefore(live), live);
      this.#lastProblem = undefined;
    } catch (error) {
      const code = errorCode(error);
      const isMidRotation = code === 'ENOENT' && this.#files.length > 0;
      if (isMidRotation || code === this.#lastProblem) return;
      this.#lastProblem = code;
      warnOnStderr(`Waiting for ${this.#path}: ${describeThrown(error)}`);
    }
  }

  /** Files that came and went between two looks. They can be found if they have our names. */
  #rotatedBefore(live: OpenFile): OpenFile[] {
    const previous = this.#files.at(-1);
    if (!previous) return [];
    const missed: OpenFile[] = [];
    try {
      const paths = this.#archives.uncompressed().reverse();
      const inodes = paths.map((path) => statSync(path, { throwIfNoEntry: false })?.ino);
      const first = inodes.indexOf(previous.inode) + 1;
      if (first === 0) return [];
      for (let index = first; index < paths.length && inodes[index] !== live.inode; index++) {
        if (inodes[index] !== undefined) missed.push(openFile(paths[index] as string));
      }
    } catch (error) {
      warnOnStderr(`Lines of ${this.#path} may be missing: ${describeThrown(error)}`);
    }
    return missed;
  }

  #idle(): Promise<void> {
    this.#onCaughtUp();
    return sleep(POLL_INTERVAL);
  }
}

function openFile(path: string): OpenFile {
  const fd = openSync(path, 'r');
  return { fd, inode: fstatSync(fd).ino };
}
