import type { LoggerSink } from '../../core/sink.ts';
import { EventLogLoggerSink } from '../../sinks/clients/windows.ts';
import {
  ConsoleLoggerSink,
  DevNullLoggerSink,
  FileLoggerSink,
  HttpLoggerSink,
  LokiLoggerSink,
  OtlpLoggerSink,
  PostgresLoggerSink,
  S3LoggerSink,
  SqliteLoggerSink,
  SyslogLoggerSink,
  WebSocketLoggerSink,
} from '../../sinks/index.ts';

export type SinkClass = new (...args: never[]) => LoggerSink<never>;

/** By the name in each class's `BUILT_IN`. */
export const BUILT_IN_SINKS: Record<string, SinkClass> = {
  console: ConsoleLoggerSink,
  'dev-null': DevNullLoggerSink,
  'event-log': EventLogLoggerSink,
  file: FileLoggerSink,
  http: HttpLoggerSink,
  loki: LokiLoggerSink,
  otlp: OtlpLoggerSink,
  postgres: PostgresLoggerSink,
  s3: S3LoggerSink,
  sqlite: SqliteLoggerSink,
  syslog: SyslogLoggerSink,
  websocket: WebSocketLoggerSink,
};
