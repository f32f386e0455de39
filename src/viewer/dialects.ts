import { LEVELS, type LogLevels } from '../../core/levels.ts';
import {
  displacedKey,
  type Fields,
  isFields,
  type LogRecord,
  setField,
} from '../../core/record.ts';
import type { StyleRange } from '../../core/text/styled-text.ts';
import { levelLabels } from '../../formats/parts/level-labels.ts';
import { readTime } from './time.ts';

/** Where a logger keeps the parts of a record. */
interface Dialect {
  time: string;
  message: string;
  category: string;
  /** The key of an object that holds the call's fields. */
  fields?: string;
  styles?: string;
  /** The key of the record's own error, if that is not `error`. */
  error?: string;
  /** A key that only repeats another. */
  duplicate?: string;
}

const RINGLOG: Dialect = { time: 'time', message: 'message', category: 'category' };
const PINO: Dialect = { time: 'time', message: 'msg', category: 'name', error: 'err' };
const LOGTAPE: Dialect = {
  time: '@timestamp',
  message: 'message',
  category: 'logger',
  fields: 'properties',
};
const ECS: Dialect = { ...RINGLOG, time: '@timestamp', category: 'log.logger' };
const MAGIC: Dialect = {
  time: 'timestamp',
  message: 'message',
  category: 'loggerId',
  fields: 'context',
  styles: 'styles',
  duplicate: 'timestampMs',
};
const NOWARA: Dialect = { ...RINGLOG, time: 'timestamp', message: 'content', fields: 'content' };

const LEVEL_KEYS = ['level', 'log.level', 'severity'];
const ABBREVIATIONS = levelLabels<string>('ABBR');
const LEVEL_BY_NAME = new Map<string, LogLevels>([
  ...LEVELS.map((level): [string, LogLevels] => [level, level]),
  ...LEVELS.map((level): [string, LogLevels] => [ABBREVIATIONS[level], level]),
  ['WARNING', 'WARN'],
  ['CRITICAL', 'FATAL'],
  ['NOTICE', 'INFO'],
]);
/** By tens from 10. A custom level of pino's shows as the standard one below it. */
const PINO_LEVELS: readonly LogLevels[] = ['TRACE', 'DEBUG', 'INFO', 'WARN', 'ERROR', 'FATAL'];

/** The record in a line's object, if it has a level. Without a time, `timestamp` is `NaN`. */
export function recordOf(line: Fields): LogRecord | undefined {
  const levelKey = LEVEL_KEYS.find((key) => line[key] !== undefined) ?? '';
  const level = levelOf(line[levelKey]);
  if (!level) return undefined;
  const dialect = dialectOf(line);
  const message = line[dialect.message];
  const hasMessage = typeof message === 'string';
  const body: Fields = hasMessage ? { message } : {};
  const record: LogRecord = { level, timestamp: readTime(line[dialect.time]), body };

  // A key that does not hold what its name promises stays a field, so that nothing is hidden.
  for (const key in line) {
    if (key === levelKey || key === dialect.time || key === dialect.duplicate) continue;
    if (key === dialect.message && hasMessage) continue;
    const value = line[key];
    if ((key === dialect.category || key === 'category') && !record.category && isName(value)) {
      record.category = typeof value === 'string' ? value : value.join('.');
    } else if (key === 'tags' && isTextList(value)) {
      record.tags = value;
    } else if (key === dialect.styles && hasMessage && areRanges(value, message.length)) {
      record.styles = value;
    } else if (key === dialect.fields && isFields(value)) {
      for (const inner in value) addField(body, inner, value[inner]);
    } else {
      addField(body, key === dialect.error && !('error' in line) ? 'error' : key, value);
    }
  }
  return record;
}

export function levelOf(value: unknown): LogLevels | undefined {
  if (typeof value === 'number') return PINO_LEVELS[Math.min(Math.floor(value / 10), 6) - 1];
  if (typeof value !== 'string') return undefined;
  return LEVEL_BY_NAME.get(value) ?? LEVEL_BY_NAME.get(value.trim().toUpperCase());
}

/** A logger writes its own time before the call's fields, which may hold another logger's keys. */
function dialectOf(line: Fields): Dialect {
  for (const key in line) {
    if (key === 'time') break;
    if (key === '@timestamp') return 'log.level' in line ? ECS : LOGTAPE;
    if (key === 'timestamp') return 'content' in line && !('message' in line) ? NOWARA : MAGIC;
  }
  // pino can be set to write levels by name, but its level still comes first.
  const isPino =
    typeof line.level === 'number' || ('msg' in line && Object.keys(line)[0] !== 'time');
  return isPino ? PINO : RINGLOG;
}

function addField(body: Fields, key: string, value: unknown): void {
  setField(body, Object.hasOwn(body, key) ? displacedKey(key, body) : key, withErrorNames(value));
}

/** pino and ECS have other names for the parts by which formats know an error. */
function withErrorNames(value: unknown): unknown {
  if (!isFields(value) || typeof value.type !== 'string' || 'name' in value) return value;
  const stackKey = 'stack' in value ? 'stack' : 'stack_trace';
  if (typeof value[stackKey] !== 'string' || typeof value.message !== 'string') return value;
  const { type: name, message, [stackKey]: stack, ...rest } = value;
  const { aggregateErrors: inner, ...others } = rest;
  const isAggregate = Array.isArray(inner) && !('errors' in rest);
  const properties = isAggregate ? { ...others, errors: inner.map(withErrorNames) } : rest;
  return { name, message, stack, ...properties };
}

function isName(value: unknown): value is string | string[] {
  return (typeof value === 'string' || isTextList(value)) && value.length > 0;
}

function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every((each) => typeof each === 'string');
}

function areRanges(value: unknown, length: number): value is StyleRange[] {
  const isOffset = (offset: unknown): boolean =>
    Number.isInteger(offset) && (offset as number) >= 0 && (offset as number) <= length;
  const isRange = (range: unknown): boolean =>
    Array.isArray(range) &&
    isOffset(range[0]) &&
    isOffset(range[1]) &&
    typeof range[2] === 'string';
  return Array.isArray(value) && value.every(isRange);
}
