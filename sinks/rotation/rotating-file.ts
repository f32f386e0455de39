import { fstatSync, futimesSync, type Stats } from 'node:fs';
import { epochNow } from '../../core/clock.ts';
import { now } from '../../core/real-time.ts';
import type { Lines } from '../../formats/lines.ts';
import { fileError, followLinks, LogFile, type LogFileOptions } from '../log-file.ts';
import { Archives, modificationTime } from './archives.ts';
import { Compressor, SETTLE_TIME } from './compressor.ts';
import { maxBytesOf, type RotationOptions } from './options.ts';
import { type Period, periodAt } from './periods.ts';

/** How long the live file is left to grow after it could not be moved. */
const RETRY_DELAY = 1000;

/** What exists once the path is known to lead to a regular file. */
interface Parts {
  path: string;
  file: LogFile;
  archives: Archives;
  compressor: Compressor | undefined;
}

/**
 * A log file that moves aside between two records, when it is full or its period is over.
 * It takes no lock. Writers that share the path each append, and look at it before every write.
 */
export class RotatingFile {
  readonly #path: string;
  readonly #fileOptions: LogFileOptions;
  readonly #options: RotationOptions;
  readonly #maxBytes: number;
  #parts: Parts | undefined;
  /** The period of the live file, and which file that was. Absent without `interval`. */
  #period: Period | undefined;
  #inode: number | undefined;
  #retryAt = 0;
  #problem: Error | undefined;

  constructor(path: string, fileOptions: LogFileOptions, options: RotationOptions) {
    this.#path = path;
    this.#fileOptions = fileOptions;
    this.#options = options;
    this.#maxBytes = maxBytesOf(options);
  }

  open(): Parts {
    if (this.#parts) return this.#parts;
    const path = regularFileAt(this.#path, this.#fileOptions);
    const report = (problem: Error): void => {
      this.#problem ??= problem;
    };
    const archives = new Archives(path, this.#options, report);
    const compressor = this.#options.compress ? new Compressor(archives, report) : undefined;
    const file = new LogFile(path, this.#fileOptions);
    file.open();
    this.#parts = { path, file, archives, compressor };
    this.#tidy(this.#parts);
    return this.#parts;
  }

  /** As `LineWriter.write`. One call writes to one file. */
  write(lines: Lines, from: number, mayDefer: boolean): number | Promise<number> {
    const parts = this.open();
    const { file } = parts;
    for (;;) {
      const lookedAt = now();
      const stats = file.open();
      const end = this.#endOfShare(stats, lines, from);
      const isDue = end === from;
      if (isDue && lookedAt >= this.#retryAt && this.#rotate(parts, stats)) continue;
      const reached = file.append(lines, from, isDue ? lines.length : end);
      // Suspended for this long, we may have written to a file that another process has deleted.
      const wasSuspended = now() - lookedAt > SETTLE_TIME;
      if (wasSuspended && stats.nlink > 0 && fstatSync(file.fd).nlink === 0) continue;
      if (this.#period && !isDue) dateWithin(this.#period, file.fd);
      return file.commit(reached, mayDefer);
    }
  }

  /** Trouble with old files costs no record, so it is kept until someone asks. */
  throwProblem(): void {
    const problem = this.#problem;
    this.#problem = undefined;
    if (problem) throw problem;
  }

  close(): void | Promise<void> {
    this.#parts?.file.close();
    return this.#parts?.compressor?.close()?.then(() => this.throwProblem());
  }

  /** How far from `from` the records belong in the live file. An empty file takes at least one. */
  #endOfShare(stats: Stats, lines: Lines, from: number): number {
    const first = lines.countBefore(from);
    const period = this.#periodOf(stats, lines.timestampAt(first));
    const isMidRecord = from > lines.endOf(first);
    const least = stats.size === 0 || isMidRecord ? first + 1 : first;
    let count = Math.max(least, lines.countBefore(from + this.#maxBytes - stats.size));
    if (period) count = firstOutside(period, lines, least, count);
    return count === first ? from : lines.endOf(count);
  }

  #periodOf(stats: Stats, nextTimestamp: number): Period | undefined {
    const { interval } = this.#options;
    if (interval && (stats.size === 0 || stats.ino !== this.#inode)) {
      this.#period = periodAt(stats.size === 0 ? nextTimestamp : modificationTime(stats), interval);
      this.#inode = stats.ino;
    }
    return this.#period;
  }

  #rotate(parts: Parts, stats: Stats): boolean {
    try {
      parts.archives.add(stats.ino, this.#period?.start ?? modificationTime(stats));
    } catch (cause) {
      this.#problem ??= fileError('rotate', parts.path, cause);
      this.#retryAt = now() + RETRY_DELAY;
      // A full disk may be the cause, and this the cure.
      parts.archives.prune();
      return false;
    }
    parts.file.close();
    this.#inode = undefined;
    this.#tidy(parts);
    return true;
  }

  #tidy({ archives, compressor }: Parts): void {
    const { keep, maxAge } = this.#options;
    if (keep ?? maxAge) archives.prune();
    compressor?.wake();
  }
}

/** Creates the file and follows links, because a rename would move the link and not the file. */
function regularFileAt(path: string, options: LogFileOptions): string {
  const probe = new LogFile(path, options);
  const isFile = probe.open().isFile();
  probe.close();
  if (!isFile) throw fileError('rotate', path, 'it is not a regular file. Leave out "rotate".');
  return followLinks(path);
}

/**
 * The index of the first record that ends the period. A record that is merely late does not, or
 * held records would each start a file. One from a clock that was set back does.
 */
function firstOutside(period: Period, lines: Lines, from: number, to: number): number {
  for (let index = from; index < to; index++) {
    const timestamp = lines.timestampAt(index);
    if (timestamp >= period.end) return index;
    if (timestamp < period.start && epochNow() < period.start) return index;
  }
  return to;
}

/** The next run reads a file's period from its time, and a record may be written after midnight. */
function dateWithin({ start, end }: Period, fd: number): void {
  try {
    const stats = fstatSync(fd);
    const time = modificationTime(stats);
    if (time >= start && time < end) return;
    futimesSync(fd, stats.atime, new Date(time < start ? start : end - 1));
  } catch {
    // Only a file's owner may set its time. The records are written all the same.
  }
}
