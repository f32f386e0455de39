import type { LoggerSink } from '../core/sink.ts';
import { ConsoleLoggerSink } from '../sinks/console.ts';
import { DevNullLoggerSink } from '../sinks/dev-null.ts';
import { FileLoggerSink } from '../sinks/file.ts';

export type SinkClass = new (...args: never[]) => LoggerSink<never>;

/** By the name in each class's `BUILT_IN`. Sinks that few programs use are imported on demand. */
export const BUILT_IN_SINKS: Record<string, () => SinkClass | Promise<SinkClass>> = {
  console: () => ConsoleLoggerSink,
  'dev-null': () => DevNullLoggerSink,
  file: () => FileLoggerSink,
};
