// The names of rotated files are a stored format: every later release has to recognise them.
//
//   app.log                                   the live file
//   app.2026-12-21.001.log                    by day, by week, or by size alone
//   app.2026-12-21T05.001.log                 by hour
//   app.2026-12-21.001.log.gz                 compressed
//   app.2026-12-21.001.log.gz.0a1b2c3d.tmp    being compressed
//   custom.txt, custom.002.txt                from `filename`

import { extname } from 'node:path';
import { random } from '../../core/clock.ts';
import { type Interval, periodAt, periodLabel } from './periods.ts';

export type NameFunction = (start: Date) => string;

/** The names of one period's files, which are numbered from 1. */
export interface Series {
  nameAt(index: number): string;
  indexOf(name: string): number | undefined;
}

const LABEL = /^\d{4}-\d\d-\d\d(?:T\d\d)?(?=\.)/;
const COMPRESSION_SUFFIX = /\.gz(?:\.[\da-f]{8}\.tmp)?$/;

/** Makes the names of one live file's archives, and tells them from other files. */
export class Names {
  readonly #liveName: string;
  readonly #stem: string;
  readonly #extension: string;
  readonly #interval: Interval;
  readonly #filename: NameFunction | undefined;

  constructor(liveName: string, interval: Interval, filename: NameFunction | undefined) {
    this.#liveName = liveName;
    [this.#stem, this.#extension] = splitExtension(liveName);
    this.#interval = interval;
    this.#filename = filename;
  }

  standardSeries(time: number): Series {
    return this.#labelled(periodLabel(periodAt(time, this.#interval).start, this.#interval));
  }

  /** Throws if `filename` does. */
  customSeries(time: number): Series | undefined {
    if (!this.#filename) return undefined;
    const first = customName(this.#filename, periodAt(time, this.#interval).start, this.#liveName);
    const rest = numbered(...splitExtension(first));
    return {
      nameAt: (index) => (index === 1 ? first : rest.nameAt(index)),
      indexOf: (name) => (name === first ? 1 : rest.indexOf(name)),
    };
  }

  /**
   * The number of an archive, or `undefined` for any other file. A function cannot be run
   * backwards, so a custom name is ours if it is the one we would give a file of that age.
   */
  recognise(name: string, modifiedAt: () => number | undefined): number | undefined {
    const label = LABEL.exec(name.slice(this.#stem.length + 1))?.[0];
    const index = label === undefined ? undefined : this.#labelled(label).indexOf(name);
    if (index !== undefined || !this.#filename || name === this.#liveName) return index;
    const time = modifiedAt();
    try {
      return time === undefined ? undefined : this.customSeries(time)?.indexOf(name);
    } catch {
      // What the function cannot name, it has not named.
      return undefined;
    }
  }

  #labelled(label: string): Series {
    return numbered(`${this.#stem}.${label}`, this.#extension);
  }
}

export function customName(filename: NameFunction, start: number, liveName: string): string {
  const name: unknown = filename(new Date(start));
  if (typeof name !== 'string' || /^\.{0,2}$|[/\\\0]/.test(name)) {
    throw new Error(`It must return a file name without a folder, not "${String(name)}".`);
  }
  if (name === liveName) throw new Error(`"${name}" is the name of the live file.`);
  if (plainName(name) !== name) throw new Error('Leave out ".gz": "compress" adds it.');
  return name;
}

/** The name that a file had before compression began. */
export function plainName(name: string): string {
  return name.replace(COMPRESSION_SUFFIX, '');
}

/** Unique, because two processes may compress the same file. */
export function draftName(name: string): string {
  const tag = Math.floor(random() * 2 ** 32).toString(16);
  return `${name}.gz.${tag.padStart(8, '0')}.tmp`;
}

function numbered(stem: string, extension: string): Series {
  const nameAt = (index: number): string => `${stem}.${String(index).padStart(3, '0')}${extension}`;
  return {
    nameAt,
    indexOf: (name) => {
      const index = Number.parseInt(name.slice(stem.length + 1), 10);
      return index >= 1 && nameAt(index) === name ? index : undefined;
    },
  };
}

/** A live file's own `.gz` stays in the stem, where it cannot be taken for compression. */
function splitExtension(name: string): [stem: string, extension: string] {
  const extension = name.endsWith('.gz') ? '' : extname(name);
  return [name.slice(0, name.length - extension.length), extension];
}
