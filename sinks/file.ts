import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { checkOptions, invalidOption } from '../core/options.ts';
import { BUILT_IN, type BuiltIn } from '../core/sink.ts';
import { aFormat, compileFormat, type FormatOption } from '../formats/compile.ts';
import { LineSink } from './line-sink.ts';
import { LogFile } from './log-file.ts';

export interface FileSinkOptions {
  /** Default: `json`. */
  format?: FormatOption;
}

/** Appends to a file, and creates it and its folders if need be. */
export class FileLoggerSink extends LineSink {
  static readonly [BUILT_IN]: BuiltIn = { name: 'file', prepare: checked };

  readonly #file: LogFile;

  constructor(path: string | URL, options?: FileSinkOptions) {
    const [absolutePath, { format }] = checked(path, options);
    super({
      format: compileFormat(format, { isTerminal: false }),
      write: (lines, from) => this.#file.write(lines, from),
    });
    this.#file = new LogFile(absolutePath);
    this.#file.open();
  }

  close(): void {
    this.#file.close();
  }
}

function checked(path: string | URL, options: FileSinkOptions = {}): [string, FileSinkOptions] {
  if (!(path instanceof URL) && (typeof path !== 'string' || path === '')) {
    throw invalidOption('FileLoggerSink needs the path of its file as its first argument.');
  }
  checkOptions('FileLoggerSink', options, { format: aFormat });
  return [path instanceof URL ? fileURLToPath(path) : resolve(path), options];
}
