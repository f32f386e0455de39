import { parseLevel, SEVERITY } from '../../core/levels.ts';
import type { Fields, LogRecord } from '../../core/record.ts';
import { dottedMatcher } from '../../core/text/dotted-name.ts';
import { parsePath, readPath, WILDCARD } from '../../core/text/path.ts';
import { parseDuration } from '../../sinks/rotation/quantities.ts';
import { levelOf } from './dialects.ts';
import { parseIsoTime } from './time.ts';

/** `line` is the object as its logger wrote it. */
export type Filter = (record: LogRecord, line: Fields) => boolean;

export function levelFilter(name: string): Filter {
  const lowest = parseLevel(name);
  return ({ level }) => SEVERITY[level] >= lowest;
}

export function sinceFilter(text: string): Filter {
  const age = parseDuration(text);
  const since = age === undefined ? parseIsoTime(text) : Date.now() - age;
  if (Number.isNaN(since)) {
    throw new Error(
      `--since takes a duration such as 15m or 7d, or a time such as 2026-12-21T14:30, not "${text}".`,
    );
  }
  return ({ timestamp }) => Number.isNaN(timestamp) || timestamp >= since;
}

export function whereFilter(condition: string): Filter {
  // A key that ends in a sign is an attempt at `!=` or `>=`, which would silently match nothing.
  const [, key = '', wanted = ''] = /^([^=]*[^=!<>~\s])=(?!=)(.*)$/s.exec(condition) ?? [];
  const path = parsePath(key);
  if (!path || path.includes(WILDCARD)) {
    throw new Error(`--where takes key=value, such as user.id=7, not "${condition}".`);
  }
  const equals = (value: unknown): boolean =>
    Array.isArray(value) ? value.some(isWanted) : isWanted(value);
  const isWanted = (value: unknown): boolean =>
    value !== undefined && (typeof value !== 'object' || value === null) && `${value}` === wanted;
  // The dots may be part of one key, as in `http.method`.
  const flat = [key];
  const isIn = (fields: unknown): boolean =>
    equals(readPath(fields, path)) || equals(readPath(fields, flat));
  const isWithin = dottedMatcher(wanted);
  const wantedLevel = key === 'level' ? levelOf(wanted) : undefined;

  return ({ level, body, category, tags }, line) =>
    level === wantedLevel ||
    isIn(body) ||
    isIn(line) ||
    (key === 'category' && category !== undefined && isWithin(category)) ||
    (key === 'tags' && tags?.some(isWithin) === true);
}
