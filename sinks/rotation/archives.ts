import {
  closeSync,
  existsSync,
  lstatSync,
  openSync,
  readdirSync,
  renameSync,
  type Stats,
  statSync,
  unlinkSync,
  utimesSync,
} from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { epochNow } from '../../core/clock.ts';
import { errorCode, fileError } from '../log-file.ts';
import { Names, plainName, type Series } from './names.ts';
import { maxAgeOf, type RotationOptions } from './options.ts';

/** A draft that has not grown for this long has lost its writer. */
const DRAFT_TIMEOUT = 60_000;

/** One rotated file, in all the forms that it has on disk. */
interface Archive {
  index: number;
  modifiedAt: number;
  plain?: string;
  compressed?: string;
  drafts: { path: string; modifiedAt: number }[];
}

export type Report = (problem: Error) => void;

/** The rotated files beside a live one. The folder is the only record, so runs and processes agree. */
export class Archives {
  readonly #livePath: string;
  readonly #folder: string;
  readonly #names: Names;
  readonly #keep: number;
  readonly #maxAge: number;
  readonly #report: Report;

  constructor(livePath: string, options: RotationOptions, report: Report) {
    this.#livePath = livePath;
    this.#folder = dirname(livePath);
    this.#names = new Names(basename(livePath), options.interval ?? 'day', options.filename);
    this.#keep = options.keep ?? Infinity;
    this.#maxAge = maxAgeOf(options);
    this.#report = report;
  }

  /** Moves the live file to the next name of the period around `time`, unless another writer has. */
  add(inode: number, time: number): void {
    const target = this.#reserve(this.#seriesAt(time));
    let isMoved = false;
    try {
      const live = statSync(this.#livePath);
      if (live.ino !== inode) return;
      renameSync(this.#livePath, target);
      isMoved = true;
      if (this.#keep < Infinity) this.#dateOthersBefore(modificationTime(live));
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') throw error;
    } finally {
      if (!isMoved) this.#remove(target);
    }
  }

  /** Deletes what is past the limits, and what an interrupted compression left. Never throws. */
  prune(): void {
    const now = epochNow();
    let kept = 0;
    for (const { modifiedAt, plain, compressed, drafts } of this.#list()) {
      if ((plain ?? compressed) && (++kept > this.#keep || now - modifiedAt > this.#maxAge)) {
        for (const path of [plain, compressed]) if (path) this.#remove(path);
      }
      for (const draft of drafts) {
        if (!plain || now - draft.modifiedAt > DRAFT_TIMEOUT) this.#remove(draft.path);
      }
    }
  }

  /** Paths, newest first: the oldest are the next to be deleted. */
  uncompressed(): string[] {
    return this.#list().flatMap(({ plain }) => plain ?? []);
  }

  /** Files are pruned by their time. After the clock is set back, older ones would pass for the newest. */
  #dateOthersBefore(time: number): void {
    const ahead = this.#list().filter(({ modifiedAt }) => modifiedAt > time);
    for (const [index, { plain, compressed }] of ahead.entries()) {
      const date = new Date(time - 1 - index);
      try {
        for (const path of [plain, compressed]) if (path) utimesSync(path, date, date);
      } catch (cause) {
        if (errorCode(cause) !== 'ENOENT')
          this.#report(fileError('date', plain ?? `${compressed}`, cause));
      }
    }
  }

  #seriesAt(time: number): Series {
    try {
      return this.#names.customSeries(time) ?? this.#names.standardSeries(time);
    } catch (cause) {
      this.#report(fileError('use "filename" for', this.#livePath, cause));
      return this.#names.standardSeries(time);
    }
  }

  /** A rename replaces whatever has the name, so the name is first claimed with an empty file. */
  #reserve(series: Series): string {
    const last = readdirSync(this.#folder).reduce(
      (highest, name) => Math.max(highest, series.indexOf(plainName(name)) ?? 0),
      0,
    );
    for (let index = last + 1; ; index++) {
      const path = join(this.#folder, series.nameAt(index));
      if (existsSync(`${path}.gz`)) continue;
      try {
        closeSync(openSync(path, 'wx', 0o600));
        return path;
      } catch (error) {
        if (errorCode(error) !== 'EEXIST') throw error;
      }
    }
  }

  /** Newest first. */
  #list(): Archive[] {
    const archives = new Map<string, Archive>();
    try {
      for (const name of readdirSync(this.#folder)) this.#collect(name, archives);
    } catch (cause) {
      this.#report(fileError('list', this.#folder, cause));
      return [];
    }
    return [...archives.values()].sort((a, b) => b.modifiedAt - a.modifiedAt || b.index - a.index);
  }

  #collect(name: string, archives: Map<string, Archive>): void {
    const path = join(this.#folder, name);
    const plain = plainName(name);
    const isDraft = name !== plain && name !== `${plain}.gz`;
    // A draft has the time of its compression, so it goes by the file that it is made from.
    const dated = isDraft ? [plain, `${plain}.gz`] : [name];
    const index = this.#names.recognise(plain, () =>
      dated.map((each) => modifiedAt(join(this.#folder, each))).find(Number.isFinite),
    );
    const time = index === undefined ? undefined : modifiedAt(path);
    if (index === undefined || time === undefined) return;

    const archive = archives.get(plain) ?? { index, modifiedAt: 0, drafts: [] };
    archives.set(plain, archive);
    if (isDraft) {
      archive.drafts.push({ path, modifiedAt: time });
    } else {
      archive[name === plain ? 'plain' : 'compressed'] = path;
      archive.modifiedAt = Math.max(archive.modifiedAt, time);
    }
  }

  #remove(path: string): void {
    try {
      unlinkSync(path);
    } catch (cause) {
      if (errorCode(cause) !== 'ENOENT') this.#report(fileError('delete', path, cause));
    }
  }
}

/** In whole milliseconds, which is all that survives being copied to another file. */
export function modificationTime(stats: Stats): number {
  // A time that was set as seconds may read a hair too low.
  return Math.floor(stats.mtimeMs + 0.01);
}

/** Only for a regular file: a folder or a link is never ours. */
function modifiedAt(path: string): number | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats?.isFile() ? modificationTime(stats) : undefined;
}
