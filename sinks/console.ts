import { isUnderTestRunner, isWriteReplaced } from '../core/environment.ts';
import { aBoolean, checkOptions, oneOf } from '../core/options.ts';
import { isATerminal } from '../core/platform.ts';
import { aLineFormat, compileFormat, type FormatOption } from '../formats/compile.ts';
import type { Destination, Format } from '../formats/format.ts';
import { aLineLimit, withinBytes } from '../formats/line-limit.ts';
import type { Lines } from '../formats/lines.ts';
import { SinkFormat } from '../formats/sink-format.ts';
import {
  aColorOption,
  type ColorOption,
  colorDepthFor,
  detectColorDepth,
} from '../formats/style/environment.ts';
import { BUILT_IN, type BuiltIn, type SinkNeeds } from './contract.ts';
import { Descriptor } from './descriptor.ts';
import { LineSink } from './line-sink.ts';

/** The options of `ConsoleLoggerSink`. */
export interface ConsoleSinkOptions {
  /** Default: `pretty` on a terminal or with `color` on, `json` otherwise. */
  format?: FormatOption;
  /** A record's line, with its line break, is cut to this many bytes. The longest values go first. Default: no limit. */
  maxLineBytes?: number;
  /** Default: on for a terminal, unless the environment says otherwise. */
  color?: ColorOption;
  /** Default: `stdout`. */
  stream?: 'stdout' | 'stderr';
  /**
   * A call returns when its line is written, so it keeps its place among `console.log`s.
   * Default: on for a terminal and under a test runner.
   */
  ordered?: boolean;
}

interface Surroundings extends Destination {
  isReplaced: boolean;
  /** What `LOG_JSON` or `LOG_JSON_PRETTY` asks for. */
  forcedJson: FormatOption | undefined;
}

/** A socket's buffer holds the lines of so many bytes of records, even if nobody reads them. */
const UNLIKELY_TO_BLOCK = 8 * 1024;

type Settled = [options: ConsoleSinkOptions, destination: Surroundings];

/** Writes to standard output: readable and coloured on a terminal, JSON lines otherwise. */
export class ConsoleLoggerSink<Body = unknown> extends LineSink<Body> {
  static readonly [BUILT_IN]: BuiltIn = {
    name: 'console',
    prepare: settle,
    needs: needsOf,
    aFormat: aLineFormat,
  };

  readonly #fd: number;
  #output: Descriptor;

  /** `true` or `false` in place of options turns colour on or off. */
  constructor(options?: ConsoleSinkOptions | boolean);
  constructor(given?: ConsoleSinkOptions | boolean, measured?: Surroundings) {
    const [options, destination] = measured
      ? [given as ConsoleSinkOptions, measured]
      : settle(given);
    const { format, maxLineBytes, stream = 'stdout' } = options;
    super(
      {
        format: new SinkFormat(format, (option) =>
          withinBytes(
            compileOrMakeDo(obeyJsonSwitches(option, destination), destination),
            maxLineBytes,
          ),
        ),
        write: (lines, from, mayDefer) =>
          destination.isReplaced
            ? writeThrough(stream, lines, from)
            : this.#output.write(lines, from, mayDefer),
      },
      needsOf(options, destination),
    );
    this.#fd = stream === 'stderr' ? 2 : 1;
    this.#output = Descriptor.inherited(this.#fd);
  }

  close(): void {
    this.#output.close();
    // An instance may serve another logger too, and the closed number may soon be another file's.
    this.#output = new Descriptor(this.#fd, false);
  }
}

/** Runs on the calling thread: the worker sees neither the terminal nor later changes to `env`. */
function settle(given: ConsoleSinkOptions | boolean = {}): Settled {
  const options = typeof given === 'boolean' ? { color: given } : given;
  checkOptions<ConsoleSinkOptions>('ConsoleLoggerSink', options, {
    format: aLineFormat,
    maxLineBytes: aLineLimit,
    color: aColorOption,
    stream: oneOf('stdout', 'stderr'),
    ordered: aBoolean,
  });
  const { stream = 'stdout', color, maxLineBytes = Infinity } = options;
  // Not `process.stdout.isTTY`: touching that stream can make a pipe non-blocking for the app.
  const isTerminal = isATerminal(stream === 'stderr' ? 2 : 1);
  const columns = isTerminal ? process[stream].columns || Number(process.env.COLUMNS) : 0;
  const colorDepth = colorDepthFor(color, { isTerminal, colorDepth: detectColorDepth(isTerminal) });
  const format = options.format ?? (isTerminal || color ? 'pretty' : 'json');
  return [
    {
      format,
      maxLineBytes,
      stream,
      ordered: options.ordered ?? (isTerminal || isUnderTestRunner()),
    },
    {
      isTerminal,
      colorDepth,
      columns: columns || undefined,
      isReplaced: isWriteReplaced(stream),
      forcedJson: readJsonSwitches(),
    },
  ];
}

function needsOf(...[{ ordered, stream }, { isReplaced }]: Settled): SinkNeeds {
  return {
    isOrdered: ordered,
    maxStandInBytes: Descriptor.mayBlock(stream === 'stderr' ? 2 : 1)
      ? UNLIKELY_TO_BLOCK
      : Infinity,
    reasonToStay: isReplaced ? `process.${stream}.write is replaced` : undefined,
  };
}

/** Line by line, because what collects them may add a prefix to each write. */
function writeThrough(stream: 'stdout' | 'stderr', lines: Lines, from: number): number {
  const end = lines.endWithin(from, 0);
  process[stream].write(lines.bytes.utf8Slice(from, end));
  return end;
}

/** This thread may be loading `pretty` only now, which fails in a process with no descriptor left. */
function compileOrMakeDo(format: FormatOption | undefined, destination: Destination): Format {
  try {
    return compileFormat(format, destination);
  } catch (error) {
    if (format !== 'pretty') throw error;
    return compileFormat('json', destination);
  }
}

/** The switches replace `pretty`. Any other format was chosen for some program to read. */
function obeyJsonSwitches(
  format: FormatOption | undefined,
  { forcedJson }: Surroundings,
): FormatOption | undefined {
  const isPretty = (typeof format === 'object' ? format.kind : format) === 'pretty';
  return isPretty || format === 'json' ? (forcedJson ?? format) : format;
}

function readJsonSwitches(): FormatOption | undefined {
  if (isOn(process.env.LOG_JSON_PRETTY)) return { kind: 'json', indent: 2 };
  return isOn(process.env.LOG_JSON) ? 'json' : undefined;
}

function isOn(setting = ''): boolean {
  return !['', '0', 'false', 'no', 'off'].includes(setting.toLowerCase());
}
