import type { PostgresLoggerSink as PostgresSink } from '../sql/postgres.ts';
import type { SqliteLoggerSink as SqliteSink } from '../sql/sqlite.ts';
import type { HttpLoggerSink as HttpSink } from './http.ts';
import type { LokiLoggerSink as LokiSink } from './loki.ts';
import { onDemandSink } from './on-demand-sink.ts';
import type { OtlpLoggerSink as OtlpSink } from './otlp/sink.ts';
import type { S3LoggerSink as S3Sink } from './s3/sink.ts';
import type { SyslogLoggerSink as SyslogSink } from './syslog/sink.ts';
import type { WebSocketLoggerSink as WebSocketSink } from './websocket.ts';

export { DeliveryError } from '../delivery-error.ts';
export type { PostgresSinkOptions } from '../sql/postgres.ts';
export type { SqliteSinkOptions } from '../sql/sqlite.ts';
export type { DeliveryOptions } from './delivery-options.ts';
export type { HttpSinkOptions } from './http.ts';
export type { LokiSinkOptions } from './loki.ts';
export { NetworkLoggerSink } from './network-sink.ts';
export type { OtlpSinkOptions } from './otlp/settings.ts';
export type { S3SinkOptions } from './s3/settings.ts';
export type { SyslogSinkOptions } from './syslog/sink.ts';
export type { WebSocketSinkOptions } from './websocket.ts';

/** Sends batches of formatted records to a URL. */
export const HttpLoggerSink = onDemandSink('HttpLoggerSink', 'http', () =>
  require('./http.ts'),
) as typeof HttpSink;
/** An instance of that class. */
export type HttpLoggerSink = HttpSink;

/** Pushes records to Grafana Loki. */
export const LokiLoggerSink = onDemandSink('LokiLoggerSink', 'loki', () =>
  require('./loki.ts'),
) as typeof LokiSink;
/** An instance of that class. */
export type LokiLoggerSink = LokiSink;

/** Exports records to an OpenTelemetry collector, over HTTP or gRPC. */
export const OtlpLoggerSink = onDemandSink('OtlpLoggerSink', 'otlp', () =>
  require('./otlp/sink.ts'),
) as typeof OtlpSink;
/** An instance of that class. */
export type OtlpLoggerSink = OtlpSink;

/** Inserts records into a PostgreSQL table, one statement for each batch. */
export const PostgresLoggerSink = onDemandSink('PostgresLoggerSink', 'postgres', () =>
  require('../sql/postgres.ts'),
) as typeof PostgresSink;
/** An instance of that class. */
export type PostgresLoggerSink = PostgresSink;

/** Stores each batch of records as one object in an S3 bucket. */
export const S3LoggerSink = onDemandSink('S3LoggerSink', 's3', () =>
  require('./s3/sink.ts'),
) as typeof S3Sink;
/** An instance of that class. */
export type S3LoggerSink = S3Sink;

/** Inserts records into a table of an SQLite file, one transaction for each batch. */
export const SqliteLoggerSink = onDemandSink('SqliteLoggerSink', 'sqlite', () =>
  require('../sql/sqlite.ts'),
) as typeof SqliteSink;
/** An instance of that class. */
export type SqliteLoggerSink = SqliteSink;

/** Sends RFC 5424 messages over UDP, TCP or TLS. */
export const SyslogLoggerSink = onDemandSink('SyslogLoggerSink', 'syslog', () =>
  require('./syslog/sink.ts'),
) as typeof SyslogSink;
/** An instance of that class. */
export type SyslogLoggerSink = SyslogSink;

/** Sends each record as one text message, and reconnects when it has to. */
export const WebSocketLoggerSink = onDemandSink('WebSocketLoggerSink', 'websocket', () =>
  require('./websocket.ts'),
) as typeof WebSocketSink;
/** An instance of that class. */
export type WebSocketLoggerSink = WebSocketSink;
