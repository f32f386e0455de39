import { absentClass } from '../absent.ts';

export const EventLogLoggerSink: unknown = /* @__PURE__ */ absentClass('EventLogLoggerSink');
export const FileLoggerSink: unknown = /* @__PURE__ */ absentClass('FileLoggerSink');
export const PostgresLoggerSink: unknown = /* @__PURE__ */ absentClass('PostgresLoggerSink');
export const S3LoggerSink: unknown = /* @__PURE__ */ absentClass('S3LoggerSink');
export const SqliteLoggerSink: unknown = /* @__PURE__ */ absentClass('SqliteLoggerSink');
export const SyslogLoggerSink: unknown = /* @__PURE__ */ absentClass('SyslogLoggerSink');
export const WebSocketLoggerSink: unknown = /* @__PURE__ */ absentClass('WebSocketLoggerSink');
