import { isatty } from 'node:tty';
import { checkOptions, oneOf } from '../core/options.ts';
import { BUILT_IN, type BuiltIn } from '../core/sink.ts';
import { aFormat, compileFormat, type FormatOption } from '../formats/compile.ts';
import { Descriptor } from './descriptor.ts';
import { LineSink } from './line-sink.ts';

export interface ConsoleSinkOptions {
  /** Default: `pretty` on a terminal, `json` anywhere else. */
  format?: FormatOption;
  /** Default: `stdout`. */
  stream?: 'stdout' | 'stderr';
}

/** Writes to standard output: readable and coloured on a terminal, JSON lines otherwise. */
export class ConsoleLoggerSink extends LineSink {
  static readonly [BUILT_IN]: BuiltIn = {
    name: 'console',
    prepare: (options?: ConsoleSinkOptions | boolean) => [checked(options)],
  };

  readonly #output: Descriptor;

  /** `true` or `false` in place of options turns colour on or off. */
  constructor(options?: ConsoleSinkOptions | boolean) {
    const { format, stream } = checked(options);
    const fd = stream === 'stderr' ? 2 : 1;
    super({
      // Not `process.stdout.isTTY`: touching that stream can make a pipe non-blocking for the app.
      format: compileFormat(format, { isTerminal: isatty(fd) }),
      write: (lines, from, mayDefer) => this.#output.write(lines, from, mayDefer),
    });
    this.#output = Descriptor.inherited(fd);
  }

  close(): void {
    this.#output.close();
  }
}

function checked(options: ConsoleSinkOptions | boolean = {}): ConsoleSinkOptions {
  if (typeof options === 'boolean') return {};
  checkOptions('ConsoleLoggerSink', options, {
    format: aFormat,
    stream: oneOf('stdout', 'stderr'),
  });
  return options;
}
