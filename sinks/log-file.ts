import {
  closeSync,
  constants,
  fchmodSync,
  fdatasync,
  fdatasyncSync,
  fstatSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readlinkSync,
  readSync,
  realpathSync,
  type Stats,
  statSync,
  writeSync,
} from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { describeThrown } from '../core/errors.ts';
import { now } from '../core/real-time.ts';
import { sleepSync } from '../core/waiting.ts';
import type { Lines } from '../formats/lines.ts';
import { Descriptor } from './descriptor.ts';

/** Linux follows no more, so a longer chain is a circle. */
const MAX_LINKS = 40;

/** So a file that was moved or deleted is noticed within this many milliseconds. */
const CHECK_WINDOW = 10;
const CHECKS_IN_A_WINDOW = 16;

const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK;

export interface LogFileOptions {
  mode?: number | undefined;
  fsync?: boolean | undefined;
  reopen?: boolean | undefined;
}

/** Appends to whatever file is at a path, even after that file is moved or deleted. */
export class LogFile {
  readonly #path: string;
  readonly #options: LogFileOptions;
  #output: Descriptor | undefined;
  #inode = 0;
  #mustSync = false;
  #needsLineBreak = false;
  #windowStart = -Infinity;
  #checksInWindow = 0;

  constructor(path: string, options: LogFileOptions) {
    this.#path = path;
    this.#options = options;
  }

  /** Valid from `open` to the next failure or `close`. */
  get fd(): number {
    return (this.#output as Descriptor).fd;
  }

  /** Opens the file that is at the path now, unless that one is open already, and describes it. */
  open(): Stats {
    if (this.#output) {
      const stats = this.#statPath(this.#output);
      if (stats?.ino === this.#inode) return stats;
      this.close();
    }
    try {
      mkdirSync(dirname(this.#path), { recursive: true });
      this.#output = new Descriptor(openSync(this.#path, APPEND, this.#options.mode), true);
      this.#needsLineBreak = this.#endsInMidLine() && !this.#tryLineBreak();
      const stats = fstatSync(this.fd);
      this.#inode = stats.ino;
      this.#mustSync = this.#options.fsync === true && stats.isFile();
      if (this.#mustSync) syncFolder(dirname(this.#path));
      return stats;
    } catch (cause) {
      throw this.#failure('open', cause);
    }
  }

  /** As `LineWriter.write`. */
  write(lines: Lines, from: number, mayDefer: boolean): number | Promise<number> {
    if (!this.#output || (this.#options.reopen !== false && this.#isCheckDue())) this.open();
    return this.commit(this.append(lines, from, lines.length), mayDefer);
  }

  /** Writes to the open file, up to the record boundary `end`, and returns the offset reached. */
  append(lines: Lines, from: number, end: number): number {
    try {
      if (this.#needsLineBreak) writeSync(this.fd, '\n');
      this.#needsLineBreak = false;
      return (this.#output as Descriptor).write(lines, from, false, end) as number;
    } catch (cause) {
      throw this.#failure('write to', cause);
    }
  }

  /** Hands `reached` back: with `fsync`, only once the disk has what was appended. */
  commit(reached: number, mayDefer: boolean): number | Promise<number> {
    if (!this.#mustSync) return reached;
    if (mayDefer) {
      // In the thread pool, so that other sinks do not wait for this disk.
      return new Promise((resolve, reject) => {
        fdatasync(this.fd, (cause) =>
          cause ? reject(this.#failure('sync', cause)) : resolve(reached),
        );
      });
    }
    try {
      fdatasyncSync(this.fd);
      return reached;
    } catch (cause) {
      throw this.#failure('sync', cause);
    }
  }

  close(): void {
    const output = this.#output;
    this.#output = undefined;
    output?.close();
  }

  /** A look at the path costs as much as a write, so a burst of small writes does without most of them. */
  #isCheckDue(): boolean {
    const time = now();
    if (time - this.#windowStart > CHECK_WINDOW) {
      this.#windowStart = time;
      this.#checksInWindow = 0;
    }
    return this.#checksInWindow++ < CHECKS_IN_A_WINDOW;
  }

  #statPath({ fd }: Descriptor): Stats | undefined {
    try {
      return statSync(this.#path, { throwIfNoEntry: false });
    } catch {
      // The path can no longer be searched (the process gave up privileges), but the file is open.
      return fstatSync(fd);
    }
  }

  /** A crash or a full disk leaves half a line, which must not swallow the next record. */
  #endsInMidLine(): boolean {
    let fd: number | undefined;
    try {
      const { size } = statSync(this.#path);
      if (size === 0) return false;
      fd = openSync(this.#path, 'r');
      const last = Buffer.alloc(1);
      if (readSync(fd, last, 0, 1, size - 1) === 0 || last[0] === 0x0a) return false;
      // Another writer may be in the middle of its append. A line that was cut before needs no wait.
      if (!this.#needsLineBreak) waitForAppends(fd);
      return fstatSync(fd).size === size;
    } catch {
      // A file that may be written but not read.
      return false;
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }

  /** A disk that is still full is no reason not to open: it may be freed, or rotation may free it. */
  #tryLineBreak(): boolean {
    try {
      return writeSync(this.fd, '\n') === 1;
    } catch {
      return false;
    }
  }

  /** Closes the file, so that the next write starts on a fresh line. */
  #failure(action: string, cause: unknown): Error {
    this.close();
    return fileError(action, this.#path, cause);
  }
}

/** A writer that the system has set aside can take longer than any pause, but it holds the file's lock. */
function waitForAppends(fd: number): void {
  sleepSync(10);
  try {
    // It changes nothing, and on Linux it needs that lock.
    fchmodSync(fd, fstatSync(fd).mode & 0o7777);
  } catch {
    // Another user's file.
  }
}

export function fileError(action: string, path: string, cause: unknown): Error {
  const error = new Error(`Cannot ${action} ${path}: ${describeThrown(cause)}`, { cause });
  return Object.assign(error, { code: errorCode(cause) });
}

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** A new name survives a power cut only once its folder is synced. */
export function syncFolder(path: string): void {
  let fd: number | undefined;
  try {
    fd = openSync(path, 'r');
    fsyncSync(fd);
  } catch {
    // Windows and some file systems cannot sync a folder.
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Not `realpathSync` of the file, which in Bun can give the name that a rotation has just moved it to. */
export function followLinks(path: string): string {
  let file = path;
  try {
    for (let links = 0; links < MAX_LINKS; links++) {
      const folder = realpathSync(dirname(file));
      file = join(folder, basename(file));
      file = resolve(folder, readlinkSync(file));
    }
  } catch {
    // It is no link, or is not there just now.
  }
  return file;
}
