/** Where each logger keeps the parts of a record. A line is read by the first row that fits it. */
import type { LogLevels } from '../../../core/levels.ts';
import type { Scale } from './levels.ts';

/** Each part lists the keys that may hold it, best first. */
export interface Dialect {
  /** The line's first keys, in this order. A logger writes its own before those of the call. */
  starts?: string[];
  /** Keys that the line must have, with what their values must look like. */
  has?: Record<string, RegExp | true>;
  /** Objects whose members are read as `object.member`. */
  opens?: string[];
  time: string[];
  level: string[];
  /** What a level means if it is a number. */
  scale?: Scale;
  /** The level of a line that names none. */
  defaultLevel?: LogLevels;
  message: string[];
  /** A message whose `{placeholders}` are still to be filled from the fields. */
  template?: string[];
  category: string[];
  /** Objects that hold the call's fields. */
  fields?: string[];
  /** Keys that only repeat others. */
  repeats?: string[];
  /** The key of the record's own error, if that is not `error`. */
  error?: string;
  styles?: string;
}

const words = (text: string): string[] => text.split(' ');

/** Fits Hive, winston, zerolog, logrus, structlog, NLog, NestJS, logfmt and most formats of one's own. */
const COMMON: Dialect = {
  time: words('time timestamp @timestamp ts asctime datetime date Timestamp Time t'),
  level: words(
    'level levelname level_name severity lvl loglevel log_level logLevel Level log.level',
  ),
  message: words('message msg event Message'),
  category: words('category logger logger_name loggerName target log.logger'),
  error: 'err',
};

const RINGLOG: Dialect = {
  time: ['time'],
  level: ['level'],
  message: ['message'],
  category: ['category'],
};
const PINO: Dialect = {
  ...COMMON,
  scale: 'pino',
  message: ['msg', 'message'],
  category: ['name', 'category'],
};
const SLOG: Dialect = { ...COMMON, scale: 'slog', message: ['msg'] };
const PYTHON: Dialect = {
  ...COMMON,
  time: [...COMMON.time, 'created'],
  level: words('levelname level levelno'),
  scale: 'python',
  category: words('name logger'),
};
const ECS: Dialect = {
  ...COMMON,
  time: ['@timestamp', ...COMMON.time],
  level: ['log.level'],
  category: ['log.logger', 'category'],
};

export const DIALECTS: Record<string, Dialect> = {
  slog: { ...SLOG, starts: words('time level msg'), has: { level: /^[A-Z]|^-?\d$/ } },
  'slog with a source': { ...SLOG, starts: words('time level source msg') },
  ringlog: {
    ...RINGLOG,
    starts: words('time level'),
    has: { time: /^[\d-]+T[\d:]+\.\d{3}Z$/, level: /^[A-Z]+$/ },
  },
  pino: { ...PINO, starts: words('level time') },
  'ringlog gcp': {
    ...RINGLOG,
    starts: words('time severity'),
    level: ['severity'],
    message: COMMON.message,
  },
  'ringlog nowara': {
    ...RINGLOG,
    starts: words('timestamp level'),
    has: { content: true, timestamp: /^\d+$/ },
    time: ['timestamp'],
    message: ['message', 'content'],
    fields: ['content'],
  },
  MagicLogger: {
    ...COMMON,
    has: { timestampMs: true },
    time: ['timestamp'],
    category: ['loggerId'],
    fields: ['context'],
    styles: 'styles',
    repeats: ['timestampMs'],
  },
  ECS: { ...ECS, has: { 'log.level': true } },
  'ECS, nested': { ...ECS, has: { log: true }, opens: ['log'] },
  'Logback, Logstash': {
    ...COMMON,
    has: { level_value: true },
    time: ['@timestamp'],
    repeats: ['level_value', '@version'],
  },
  LogTape: {
    ...COMMON,
    starts: ['@timestamp'],
    time: ['@timestamp'],
    category: ['logger', ...COMMON.category],
    fields: ['properties'],
  },
  tslog: {
    ...COMMON,
    has: { _meta: true },
    opens: ['_meta'],
    time: ['_meta.date'],
    level: ['_meta.logLevelName'],
    message: ['message', '0'],
    category: ['_meta.name'],
    repeats: ['_meta.logLevelId'],
  },
  log4js: {
    ...COMMON,
    has: { categoryName: true },
    opens: ['level', 'data'],
    time: ['startTime'],
    level: ['level.levelStr'],
    message: ['data.0'],
    category: ['categoryName'],
    fields: ['context'],
    repeats: ['level.level', 'level.colour'],
  },
  Roarr: {
    ...COMMON,
    has: { context: true, sequence: true },
    opens: ['context'],
    level: ['context.logLevel'],
    scale: 'pino',
    category: ['context.namespace'],
  },
  consola: {
    ...COMMON,
    has: { args: true, type: true, date: true },
    opens: ['args'],
    level: ['type', 'level'],
    scale: 'consola',
    message: ['args.0'],
    category: ['tag'],
    repeats: ['level'],
  },
  zap: { ...COMMON, has: { ts: true, msg: true }, time: ['ts'], scale: 'zap', message: ['msg'] },
  'zap in development': {
    has: { L: true, M: true },
    time: ['T'],
    level: ['L'],
    message: ['M'],
    category: ['N'],
  },
  hclog: {
    has: { '@level': true },
    time: ['@timestamp'],
    level: ['@level'],
    message: ['@message'],
    category: ['@module'],
  },
  'Python logging': { ...PYTHON, has: { levelname: true }, repeats: ['levelno'] },
  'Python logging, by number': { ...PYTHON, has: { levelno: true } },
  'Python logging, renamed': { ...PYTHON, has: { asctime: true } },
  Loguru: {
    has: { record: true, text: true },
    opens: words('record record.level record.time'),
    time: ['record.time.timestamp'],
    level: ['record.level.name', 'record.level.no'],
    scale: 'python',
    message: ['record.message'],
    category: ['record.name'],
    fields: ['record.extra'],
    repeats: words('record.level.no record.level.icon record.time.repr'),
  },
  Log4j: {
    ...COMMON,
    has: { loggerName: true },
    time: ['instant', 'timeMillis', ...COMMON.time],
    message: ['formattedMessage', 'message'],
    fields: ['contextMap', 'mdc'],
  },
  'Serilog, compact': {
    has: { '@t': true },
    time: ['@t'],
    level: ['@l'],
    defaultLevel: 'INFO',
    message: ['@m'],
    template: ['@mt'],
    category: ['SourceContext'],
    error: '@x',
  },
  Serilog: {
    ...COMMON,
    has: { MessageTemplate: true },
    message: ['RenderedMessage'],
    template: ['MessageTemplate'],
    fields: ['Properties'],
    error: 'Exception',
  },
  '.NET': {
    ...COMMON,
    has: { LogLevel: true },
    level: ['LogLevel'],
    scale: 'dotnet',
    category: ['Category'],
    error: 'Exception',
  },
  Monolog: {
    ...COMMON,
    has: { channel: true, context: true },
    level: ['level_name', 'level'],
    scale: 'monolog',
    category: ['channel'],
    fields: ['context', 'extra'],
    repeats: ['level'],
  },
  'Monolog, by name': {
    ...COMMON,
    has: { level_name: true },
    level: ['level_name'],
    category: ['channel'],
    repeats: ['level'],
  },
  tracing: { ...COMMON, has: { fields: true, target: true }, fields: ['fields'] },
  GELF: { ...COMMON, has: { short_message: true }, scale: 'syslog', message: ['short_message'] },
  OpenTelemetry: {
    ...COMMON,
    has: { severityNumber: true },
    time: ['timeUnixNano', ...COMMON.time],
    level: ['severityText', 'severityNumber'],
    scale: 'otel',
    message: ['body', 'message'],
    fields: ['attributes'],
    repeats: ['severityNumber'],
  },
  // Small numbers count up in some loggers and down in others, so only these are taken unmarked.
  'pino or Bunyan': { ...PINO, has: { level: /^[1-6]\d$/ } },
  'Monolog, by number': { ...COMMON, has: { level: /^[1-6][05]0$/ }, scale: 'monolog' },
  others: COMMON,
  Datadog: {
    ...COMMON,
    has: { status: /^(?:debug|info|warn|error)$/, message: true },
    level: ['status'],
  },
  "Heroku's router": { ...COMMON, has: { dyno: true }, level: ['at'], message: ['desc'] },
};
