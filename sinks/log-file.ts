import {
  closeSync,
  constants,
  fstatSync,
  mkdirSync,
  openSync,
  readSync,
  statSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { describeThrown } from '../core/errors.ts';
import { sleepSync } from '../core/waiting.ts';
import type { Lines } from '../formats/lines.ts';
import { Descriptor } from './descriptor.ts';

const APPEND = constants.O_WRONLY | constants.O_APPEND | constants.O_CREAT | constants.O_NONBLOCK;

/** Appends to whatever file is at a path, even after that file is moved or deleted. */
export class LogFile {
  readonly #path: string;
  #output: Descriptor | undefined;
  #inode = 0;

  constructor(path: string) {
    this.#path = path;
  }

  open(): Descriptor {
    try {
      mkdirSync(dirname(this.#path), { recursive: true });
      this.#output = new Descriptor(openSync(this.#path, APPEND), true);
      this.#inode = fstatSync(this.#output.fd).ino;
      if (this.#endsInMidLine()) writeSync(this.#output.fd, '\n');
      return this.#output;
    } catch (cause) {
      throw this.#failure('open', cause);
    }
  }

  write(lines: Lines, from: number): number {
    const output = this.#output && this.#isStillAtPath() ? this.#output : this.#reopen();
    try {
      return output.write(lines, from, false) as number;
    } catch (cause) {
      throw this.#failure('write to', cause);
    }
  }

  close(): void {
    this.#output?.close();
    this.#output = undefined;
  }

  #reopen(): Descriptor {
    this.close();
    return this.open();
  }

  #isStillAtPath(): boolean {
    try {
      return statSync(this.#path, { throwIfNoEntry: false })?.ino === this.#inode;
    } catch {
      // The path can no longer be searched (the process gave up privileges), but the file is open.
      return true;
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
      // Another writer may be in the middle of its append.
      sleepSync(10);
      return fstatSync(fd).size === size;
    } catch {
      // A file that may be written but not read.
      return false;
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }

  /** Closes the file, so that the next write starts on a fresh line. */
  #failure(action: string, cause: unknown): Error {
    this.close();
    const error = new Error(`Cannot ${action} ${this.#path}: ${describeThrown(cause)}`, { cause });
    return Object.assign(error, { code: (cause as NodeJS.ErrnoException).code });
  }
}
