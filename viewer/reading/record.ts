import type { OwnLevels } from '../../core/levels.ts';
import {
  displacedKey,
  type Fields,
  isFields,
  type LogRecord,
  setField,
} from '../../core/record.ts';
import type { StyleRange } from '../../core/text/styled-text.ts';
import { isFillable, renderMessage } from '../../formats/message/message.ts';
import type { RecordLevel } from '../../formats/parts/level-labels.ts';
import type { Dialect } from './dialect.ts';
import { DIALECTS } from './dialects.ts';
import { recordLevelOf } from './levels.ts';
import { readTime } from './time.ts';

/** A record, and the object that its logger wrote. */
export interface Reading {
  /** Without a time, its `timestamp` is `NaN`. */
  record: LogRecord<Fields>;
  line: Fields;
  /** A time that is there, but would take a guess. */
  unreadTime?: unknown;
  /** Its level stands in for one that the line does not have. */
  lacksLevel?: boolean;
  /** Its logger's own lines below a record: the last of a message, and those of a stack. */
  below?: { message: RegExp; stack: RegExp } | undefined;
}

/** All of one shape and with their tests listed, which makes trying them in turn cheap. */
const ROWS = Object.values(DIALECTS).map((dialect) => ({
  dialect,
  starts: dialect.starts ?? [],
  has: Object.entries(dialect.has ?? {}),
  hasOneOf: dialect.hasOneOf,
}));
const LONGEST_START = Math.max(...ROWS.map(({ starts }) => starts.length));
/** Serilog's `{@User}` and `{Elapsed:0.00}`. */
const DECORATED_PLACEHOLDER = /\{[@$]?(\w{1,256})(?:[,:][^{}]{0,64})?\}/g;

/** The record in a line's object, if a dialect finds a level in it. */
export function readRecord(line: Fields, own: OwnLevels): Reading | undefined {
  const start: string[] = [];
  for (const key in line) if (start.push(key) === LONGEST_START) break;
  for (const row of ROWS) {
    if (!fits(row, line, start)) continue;
    const { dialect } = row;
    const flat = dialect.opens?.reduce(opened, line) ?? line;
    const levelKey = dialect.level.find((key) => recordLevelOf(flat[key], dialect.scale, own));
    const isUnnamed = !levelKey && dialect.level.every((key) => flat[key] === undefined);
    const level = isUnnamed
      ? dialect.defaultLevel && { level: dialect.defaultLevel }
      : recordLevelOf(flat[levelKey ?? ''], dialect.scale, own);
    if (!level) continue;
    const { record, unreadTime } = build(
      dialect,
      dialect.hasDottedError ? withNestedError(flat) : flat,
      level,
      levelKey,
    );
    return { record, line, unreadTime };
  }
  return undefined;
}

function fits(
  { starts, has, hasOneOf }: (typeof ROWS)[number],
  line: Fields,
  start: readonly string[],
): boolean {
  for (let index = 0; index < starts.length; index++)
    if (starts[index] !== start[index]) return false;
  for (const [key, wanted] of has) {
    const value = line[key];
    if (value === undefined) return false;
    if (wanted !== true && (typeof value === 'object' || !wanted.test(`${value}`))) return false;
  }
  return hasOneOf?.some((key) => key in line) ?? true;
}

function opened(line: Fields, key: string): Fields {
  const { [key]: inner, ...rest } = line;
  if (typeof inner !== 'object' || inner === null) return line;
  const members = Object.entries(inner).map(([name, value]) => [`${key}.${name}`, value]);
  return { ...rest, ...Object.fromEntries(members) };
}

function withNestedError(line: Fields): Fields {
  if (!('error.message' in line) || 'error' in line) return line;
  const [rest, error]: [Fields, Fields] = [{}, {}];
  for (const [key, value] of Object.entries(line)) {
    if (key.startsWith('error.')) setField(error, key.slice('error.'.length), value);
    else setField(rest, key, value);
  }
  return { ...rest, error };
}

function build(
  dialect: Dialect,
  line: Fields,
  level: RecordLevel,
  levelKey: string | undefined,
): Omit<Reading, 'line'> {
  const isText = (key: string): boolean => typeof line[key] === 'string';
  const timeKey = dialect.time.find(
    (key) => line[key] !== undefined && line[key] !== null && line[key] !== '',
  );
  const renderedKey = dialect.message.find(isText);
  const messageKey = renderedKey ?? dialect.template?.find(isText);
  const categoryKey = dialect.category.find((key) => isName(line[key]));
  const message = messageKey === undefined ? undefined : (line[messageKey] as string);
  const body: Fields = message === undefined ? {} : { message };
  const time = timeKey === undefined ? undefined : line[timeKey];
  const record: LogRecord<Fields> = { level: level.level, timestamp: readTime(time), body };
  if (level.levelName !== undefined) Object.assign(record, level);

  const { repeats, styles, fields, error, keepsLevel } = dialect;
  // A key that does not hold what its name promises stays a field, so that nothing is hidden.
  for (const key in line) {
    if (key === timeKey || key === messageKey || repeats?.includes(key)) continue;
    const value = line[key];
    if (key === levelKey && !keepsLevel?.test(`${value}`)) continue;
    if (key === categoryKey) {
      record.category = [value].flat().join('.');
    } else if (key === 'tags' && isTextList(value)) {
      record.tags = value;
    } else if (key === styles && message !== undefined && areRanges(value, message.length)) {
      record.styles = value;
    } else if (fields?.includes(key) && (isFields(value) || isEmptyList(value))) {
      for (const [inner, each] of Object.entries(value)) addField(body, inner, each);
    } else {
      addField(body, key === error && !('error' in line) ? 'error' : key, value);
    }
  }
  if (
    message !== undefined &&
    renderedKey === undefined &&
    isFillable(message, JSON.stringify(body).length)
  ) {
    body.message = renderMessage(message.replace(DECORATED_PLACEHOLDER, '{$1}'), [], body);
  }
  return { record, unreadTime: Number.isNaN(record.timestamp) ? time : undefined };
}

/** PHP writes an empty object so. */
function isEmptyList(value: unknown): value is [] {
  return Array.isArray(value) && value.length === 0;
}

export function addField(body: Fields, key: string, value: unknown): void {
  const name = Object.hasOwn(body, key) ? displacedKey(key, body) : key;
  setField(body, name, withErrorNames(value, key === 'error'));
}

/** pino, ECS and Datadog have other names for the parts by which formats know an error. */
function withErrorNames(value: unknown, isError: boolean): unknown {
  if (!isFields(value) || typeof value.message !== 'string' || 'name' in value) return value;
  const nameKey = 'kind' in value && !('type' in value) ? 'kind' : 'type';
  const stackKey = 'stack' in value ? 'stack' : 'stack_trace';
  const { [nameKey]: name, message, [stackKey]: stack, ...rest } = value;
  if (typeof name !== 'string' || typeof stack !== 'string') return value;
  // Other data can have these keys too, but hardly with frames in `stack`.
  if (!isError && !/\n\s/.test(stack)) return value;
  const { aggregateErrors: inner, ...others } = rest;
  const isAggregate = Array.isArray(inner) && !('errors' in rest);
  const properties = isAggregate
    ? { ...others, errors: inner.map((each) => withErrorNames(each, true)) }
    : rest;
  return { name, message, stack, ...properties };
}

/** MongoDB writes `-` for none. */
function isName(value: unknown): value is string | string[] {
  return (typeof value === 'string' || isTextList(value)) && value.length > 0 && value !== '-';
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
