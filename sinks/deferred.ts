/**
 * `ringlog/sinks` at run time; index.ts gives its types. A module cannot export a name lazily, so
 * without the stand-ins every program would parse every sink that it could have imported.
 */
import { deferredClass } from './deferred-class.ts';
import type * as Real from './index.ts';

export { ConsoleLoggerSink } from './console.ts';
export { DevNullLoggerSink } from './dev-null.ts';
export { FileLoggerSink } from './file.ts';
export { DeliveryError } from './network/delivery-error.ts';
export { NetworkLoggerSink } from './network/network-sink.ts';
export { StreamLoggerSink } from './stream.ts';

export const HttpLoggerSink: typeof Real.HttpLoggerSink = deferredClass('HttpLoggerSink', () =>
  require('./network/http.ts'),
);
export const LokiLoggerSink: typeof Real.LokiLoggerSink = deferredClass('LokiLoggerSink', () =>
  require('./network/loki.ts'),
);
export const OtlpLoggerSink: typeof Real.OtlpLoggerSink = deferredClass('OtlpLoggerSink', () =>
  require('./network/otlp/sink.ts'),
);
export const PostgresLoggerSink: typeof Real.PostgresLoggerSink = deferredClass(
  'PostgresLoggerSink',
  () => require('./network/sql/postgres.ts'),
);
export const S3LoggerSink: typeof Real.S3LoggerSink = deferredClass('S3LoggerSink', () =>
  require('./network/s3.ts'),
);
export const SqliteLoggerSink: typeof Real.SqliteLoggerSink = deferredClass(
  'SqliteLoggerSink',
  () => require('./network/sql/sqlite.ts'),
);
export const SyslogLoggerSink: typeof Real.SyslogLoggerSink = deferredClass(
  'SyslogLoggerSink',
  () => require('./network/syslog/sink.ts'),
);
export const WebSocketLoggerSink: typeof Real.WebSocketLoggerSink = deferredClass(
  'WebSocketLoggerSink',
  () => require('./network/websocket.ts'),
);
