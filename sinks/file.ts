import { resolve } from 'node:path';
import { onDemand } from '../core/on-demand.ts';
import { aBoolean, check, checkOptions, invalidOption } from '../core/options.ts';
import { aLineFormat, compileFormat, type FormatOption } from '../formats/compile.ts';
import { aLineLimit, withinBytes } from '../formats/line-limit.ts';
import { SinkFormat } from '../formats/sink-format.ts';
import { BUILT_IN, type BuiltIn } from './contract.ts';
import { LineSink } from './line-sink.ts';
import { LogFile } from './log-file.ts';
import type { RotationOptions } from './rotation/options.ts';
import type { RotatingFile } from './rotation/rotating-file.ts';

/** The options of `FileLoggerSink`. */
export interface FileSinkOptions {
  /** Default: `json`. */
  format?: FormatOption;
  /** A record's line, with its line break, is cut to this many bytes. The longest values go first. Default: no limit. */
  maxLineBytes?: number;
  /**
   * Moves the file aside by size or by time, and prunes and compresses the old ones. Default: none.
   */
  rotate?: RotationOptions;
  /**
   * Creates the file with the first record. A wrong path then shows only at that point. Default:
   * `false`.
   */
  lazy?: boolean;
  /** Permissions of the files it creates, such as `0o600`, less the umask. Default: `0o666`. */
  mode?: number;
  /**
   * Counts a record as written only once the disk has it. Costs a disk round trip per batch.
   * Default: `false`.
   */
  fsync?: boolean;
  /**
   * `false` stays with a file that is moved or deleted, and saves a system call for each batch.
   * Default: `true`.
   */
  reopen?: boolean;
}

const loadRotation = onDemand<typeof import('./rotation/index.ts')>('rotation', () =>
  require('./rotation/index.ts'),
);

/** Appends to a file, and creates it and its folders if need be. */
export class FileLoggerSink<Body = unknown> extends LineSink<Body> {
  static readonly [BUILT_IN]: BuiltIn = {
    name: 'file',
    prepare: checked,
    // Compressing a rotated file needs an event loop.
    needs: (_: string, { rotate }: FileSinkOptions) => ({
      maxStandInBytes: rotate?.compress ? 0 : Infinity,
    }),
    aFormat: aLineFormat,
  };

  /** The file's absolute path. */
  readonly path: string;
  readonly #file: LogFile | RotatingFile;

  constructor(path: string | URL, options?: FileSinkOptions) {
    const [absolutePath, { format, maxLineBytes, rotate, lazy, ...fileOptions }] = checked(
      path,
      options,
    );
    const file = rotate
      ? new (loadRotation().RotatingFile)(absolutePath, fileOptions, rotate)
      : new LogFile(absolutePath, fileOptions);
    super({
      format: new SinkFormat(format, (option) =>
        withinBytes(compileFormat(option, { isTerminal: false }), maxLineBytes),
      ),
      write: (lines, from, mayDefer) => file.write(lines, from, mayDefer),
    });
    this.path = absolutePath;
    this.#file = file;
    if (!lazy) file.open();
  }

  /** Nothing is buffered here. This throws if rotating, pruning or compressing has failed. */
  flush(): void {
    if ('throwProblem' in this.#file) this.#file.throwProblem();
  }

  close(): void | Promise<void> {
    return this.#file.close();
  }
}

function checked(path: string | URL, options: FileSinkOptions = {}): [string, FileSinkOptions] {
  if (!(path instanceof URL) && (typeof path !== 'string' || path === '')) {
    throw invalidOption('FileLoggerSink needs the path of its file as its first argument.');
  }
  const absolutePath =
    path instanceof URL ? process.getBuiltinModule('node:url').fileURLToPath(path) : resolve(path);
  checkOptions('FileLoggerSink', options, {
    format: aLineFormat,
    maxLineBytes: aLineLimit,
    rotate: (value) => loadRotation().aRotation(absolutePath)(value),
    lazy: aBoolean,
    mode: check('permission bits in octal, such as 0o640', isMode),
    fsync: aBoolean,
    reopen: aBoolean,
  });
  if (options.rotate && options.reopen === false) {
    throw invalidOption(
      'FileLoggerSink cannot rotate with "reopen: false": rotation works on the path.',
    );
  }
  return [absolutePath, options];
}

function isMode(value: unknown): boolean {
  return typeof value === 'number' && value === (value & 0o777);
}
