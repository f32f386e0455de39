import type { LogLevels } from '../core/levels.ts';
import type { LogRecord } from '../core/record.ts';
import type { LoggerSink } from '../core/sink.ts';
import { sleepSync } from '../core/waiting.ts';
import type { Format } from '../formats/format.ts';
import { Lines } from '../formats/lines.ts';

/** A sink that takes formatted bytes, which spares the pipeline decoding its records. */
export interface LineWriter {
  readonly format: Format;
  /**
   * Writes from the offset `from` on, and returns the offset reached: `from` itself if the
   * destination takes nothing for now. It may return a promise only if `mayDefer`. If it throws,
   * the records from `from` on have failed, so a write that got anywhere returns instead.
   */
  write(lines: Lines, from: number, mayDefer: boolean): number | Promise<number>;
}

/** Property of a `logBatch` sink that needs only each record's line. */
export const FROM_LINES: unique symbol = Symbol.for('ringlog.fromLines');

export interface FromLines {
  readonly format: Format;
  /** What `logBatch` gets in place of the record. */
  wrap(line: string): object;
}

const LINE_WRITER: unique symbol = Symbol.for('ringlog.lineWriter');
const STALL_TIMEOUT = 1000;

/** The base of sinks that write text. */
export abstract class LineSink<Body = unknown> implements LoggerSink<Body> {
  readonly #writer: LineWriter;

  protected constructor(writer: LineWriter) {
    this.#writer = writer;
  }

  log(level: LogLevels, timestamp: number, body: Body): void {
    writeRecord(this.#writer, { level, timestamp, body });
  }

  /** @internal A subclass that handles records itself must not be bypassed. */
  get [LINE_WRITER](): LineWriter | undefined {
    return this.log === LineSink.prototype.log && !('logBatch' in this) ? this.#writer : undefined;
  }
}

export function lineWriterOf(sink: LoggerSink): LineWriter | undefined {
  return (sink as { [LINE_WRITER]?: LineWriter })[LINE_WRITER];
}

/** Writes one record before it returns, for callers that have no backlog to leave it in. */
export function writeRecord(writer: LineWriter, record: LogRecord): void {
  const lines = new Lines();
  lines.appendLine(writer.format.line(record));
  lines.endRecord(record.timestamp);
  for (let offset = 0, waited = 0; offset < lines.length; ) {
    const reached = writer.write(lines, offset, false) as number;
    waited = reached > offset ? 0 : waited + 1;
    if (waited > STALL_TIMEOUT) throw new Error('The destination has stopped reading.');
    if (waited > 0) sleepSync(1);
    offset = reached;
  }
}
