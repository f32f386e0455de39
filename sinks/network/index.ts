import { deferredClass } from './deferred-class.ts';
import type { HttpLoggerSink as Http } from './http.ts';
import type { LokiLoggerSink as Loki } from './loki.ts';
import type { NetworkLoggerSink as Network } from './network-sink.ts';
import type { OtlpLoggerSink as Otlp } from './otlp/sink.ts';
import type { S3LoggerSink as S3 } from './s3.ts';
import type { PostgresLoggerSink as Postgres } from './sql/postgres.ts';
import type { SqliteLoggerSink as Sqlite } from './sql/sqlite.ts';
import type { SyslogLoggerSink as Syslog } from './syslog/sink.ts';
import type { WebSocketLoggerSink as WebSocket } from './websocket.ts';

export { DeliveryError } from './delivery-error.ts';
export type { DeliveryOptions } from './delivery-options.ts';
export type { HttpSinkOptions } from './http.ts';
export type { LokiSinkOptions } from './loki.ts';
export type { OtlpSinkOptions } from './otlp/settings.ts';
export type { S3SinkOptions } from './s3.ts';
export type { PostgresSinkOptions } from './sql/postgres.ts';
export type { SqliteSinkOptions } from './sql/sqlite.ts';
export type { SyslogSinkOptions } from './syslog/sink.ts';
export type { WebSocketSinkOptions } from './websocket.ts';

/**
 * The base of sinks that send records elsewhere. A subclass turns a record into an `Item` and sends
 * a batch of them once; batching, time-outs, retries and the counting of failures happen here.
 */
export const NetworkLoggerSink: typeof Network = deferredClass(
  () => require('./network-sink.ts').NetworkLoggerSink,
);
export type NetworkLoggerSink<Item = string, Body = unknown> = Network<Item, Body>;

/** Sends batches of formatted records to a URL. */
export const HttpLoggerSink: typeof Http = deferredClass(() => require('./http.ts').HttpLoggerSink);
export type HttpLoggerSink = Http;

/** Pushes records to Grafana Loki. */
export const LokiLoggerSink: typeof Loki = deferredClass(() => require('./loki.ts').LokiLoggerSink);
export type LokiLoggerSink = Loki;

/** Exports records to an OpenTelemetry collector, over HTTP. */
export const OtlpLoggerSink: typeof Otlp = deferredClass(
  () => require('./otlp/sink.ts').OtlpLoggerSink,
);
export type OtlpLoggerSink = Otlp;

/** Inserts records into a PostgreSQL table, one statement for each batch. */
export const PostgresLoggerSink: typeof Postgres = deferredClass(
  () => require('./sql/postgres.ts').PostgresLoggerSink,
);
export type PostgresLoggerSink = Postgres;

/** Stores each batch as one object. */
export const S3LoggerSink: typeof S3 = deferredClass(() => require('./s3.ts').S3LoggerSink);
export type S3LoggerSink = S3;

/** Inserts records into a table of an SQLite file, one transaction for each batch. */
export const SqliteLoggerSink: typeof Sqlite = deferredClass(
  () => require('./sql/sqlite.ts').SqliteLoggerSink,
);
export type SqliteLoggerSink = Sqlite;

/** Sends RFC 5424 messages over UDP, TCP or TLS. */
export const SyslogLoggerSink: typeof Syslog = deferredClass(
  () => require('./syslog/sink.ts').SyslogLoggerSink,
);
export type SyslogLoggerSink = Syslog;

/** Sends each record as one text message, and reconnects when it has to. */
export const WebSocketLoggerSink: typeof WebSocket = deferredClass(
  () => require('./websocket.ts').WebSocketLoggerSink,
);
export type WebSocketLoggerSink = WebSocket;
