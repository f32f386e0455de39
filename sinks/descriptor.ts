import { closeSync, constants, fstatSync, openSync, write, writeSync } from 'node:fs';
import type { Lines } from '../formats/lines.ts';

/** A pipe takes a write up to this size in one piece, whoever else writes to it. */
const PIPE_BUF = 4096;
/** Linux does the same for a local socket, which is what systemd and `spawn` give a process. */
const SOCKET_BUF: number = process.platform === 'linux' ? 32 * 1024 : PIPE_BUF;

/** Writes lines to a file descriptor without tearing them, and without blocking on a full pipe. */
export class Descriptor {
  readonly fd: number;
  readonly #isOwned: boolean;
  /** The most that it takes in one piece. */
  readonly #pieceBytes: number;
  /** A write to it may wait for a reader, so the worker leaves it to the thread pool. */
  readonly #mayBlock: boolean;

  /** Standard output or error, whose flags belong to the whole process and must stay as they are. */
  static inherited(fd: number): Descriptor {
    if (process.platform === 'linux' && fstatSync(fd).isFIFO()) {
      try {
        // Opening the pipe anew gives it flags of our own.
        return new Descriptor(
          openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK),
          true,
        );
      } catch {
        // No /proc, or another user's pipe: the shared descriptor still works.
      }
    }
    return new Descriptor(fd, false);
  }

  /** Whether a write to standard output or error can wait for a reader. */
  static mayBlock(fd: number): boolean {
    try {
      const stats = fstatSync(fd);
      return !stats.isFile() && !(process.platform === 'linux' && stats.isFIFO());
    } catch {
      // It is closed, so a write fails at once.
      return false;
    }
  }

  /** An owned descriptor must have been opened with `O_NONBLOCK`. */
  constructor(fd: number, isOwned: boolean) {
    this.fd = fd;
    this.#isOwned = isOwned;
    const stats = fstatSync(fd);
    this.#pieceBytes = stats.isFile() ? Infinity : stats.isSocket() ? SOCKET_BUF : PIPE_BUF;
    this.#mayBlock = !isOwned && !stats.isFile();
  }

  /** As `LineWriter.write`, up to the record boundary `end`. */
  write(
    lines: Lines,
    from: number,
    mayDefer: boolean,
    end = lines.length,
  ): number | Promise<number> {
    return mayDefer && this.#mayBlock
      ? this.#writeInPool(lines, from, end)
      : this.#writeNow(lines, from, end);
  }

  close(): void {
    if (this.#isOwned) closeSync(this.fd);
  }

  #writeNow(lines: Lines, from: number, end: number): number {
    let reached = from;
    try {
      for (let size = 0, written = 0; reached < end && written === size; reached += written) {
        size = this.#pieceSize(lines, reached, end);
        written = writeSync(this.fd, lines.bytes, reached, size);
      }
    } catch (error) {
      // After progress, an error that lasts comes again with the next call.
      if (reached === from && !shouldRetry(error)) throw error;
    }
    return reached;
  }

  #writeInPool(lines: Lines, from: number, end: number): Promise<number> {
    return new Promise((resolve, reject) => {
      write(
        this.fd,
        lines.bytes,
        from,
        this.#pieceSize(lines, from, end),
        null,
        (error, written) => {
          if (!error) resolve(from + written);
          else if (shouldRetry(error)) resolve(from);
          else reject(error);
        },
      );
    });
  }

  #pieceSize(lines: Lines, from: number, end: number): number {
    return Math.min(end, lines.endWithin(from, this.#pieceBytes)) - from;
  }
}

function shouldRetry(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'EAGAIN' || code === 'EINTR';
}
