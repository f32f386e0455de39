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
  http: async () => (await import('../sinks/network/http.ts')).HttpLoggerSink,
  loki: async () => (await import('../sinks/network/loki.ts')).LokiLoggerSink,
  otlp: async () => (await import('../sinks/network/otlp/sink.ts')).OtlpLoggerSink,
  postgres: async () => (await import('../sinks/network/sql/postgres.ts')).PostgresLoggerSink,
  s3: async () => (await import('../sinks/network/s3.ts')).S3LoggerSink,
  sqlite: async () => (await import('../sinks/network/sql/sqlite.ts')).SqliteLoggerSink,
  syslog: async () => (await import('../sinks/network/syslog/sink.ts')).SyslogLoggerSink,
  websocket: async () => (await import('../sinks/network/websocket.ts')).WebSocketLoggerSink,
};
