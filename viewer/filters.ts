import { type OwnLevels, parseLevel, severityOf } from '../core/levels.ts';
import { dottedMatcher } from '../core/text/dotted-name.ts';
import { parsePath, readPath, WILDCARD } from '../core/text/path.ts';
import { parseDuration } from '../sinks/rotation/quantities.ts';
import { recordLevelOf } from './reading/levels.ts';
import type { Entry } from './reading/reader.ts';
import { parseDate } from './reading/time.ts';
import { nameOf, SOURCE_KINDS, type Source } from './reading/wrappers.ts';

/** Returns `undefined` if the entry does not tell. */
export type Filter = (entry: Entry) => boolean | undefined;

export function levelFilter(name: string, own: OwnLevels): Filter {
  const lowest = parseLevel(name, own);
  return ({ reading }) =>
    !reading || reading.lacksLevel ? undefined : severityOf(reading.record) >= lowest;
}

export function sinceFilter(text: string): Filter {
  const age = parseDuration(text);
  const since = age === undefined ? parseDate(text) : Date.now() - age;
  if (Number.isNaN(since)) {
    throw new Error(
      `--since takes a duration such as 15m or 7d, or a time such as 2026-12-21T14:30, not "${text}".`,
    );
  }
  return ({ reading, time }) => {
    const known = [reading?.record.timestamp, time].find(Number.isFinite);
    return known === undefined ? undefined : known >= since;
  };
}

export function whereFilter(condition: string, own: OwnLevels): Filter {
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
  const wantedLevel = key === 'level' ? recordLevelOf(wanted, undefined, own) : undefined;

  return ({ reading, source }) => {
    const names = namesUnder(key, source);
    if (names.includes(wanted)) return true;
    if (!reading) return names.length > 0 ? false : undefined;
    const { level, levelName, body, category, tags } = reading.record;
    return (
      (level === wantedLevel?.level && levelName === wantedLevel.levelName) ||
      isIn(body) ||
      isIn(reading.line) ||
      (key === 'category' && category !== undefined && isWithin(category)) ||
      (key === 'tags' && tags?.some(isWithin) === true)
    );
  };
}

/** `api` also names the replica `api-1` and the unit `api.service`. */
function namesUnder(key: string, source: Source): string[] {
  const kinds = SOURCE_KINDS.filter(
    (kind) => kind === key || (key === 'source' && kind !== 'host'),
  );
  const names = kinds.flatMap((kind) => source[kind] ?? []);
  if (key === 'source' && names.length > 0) names.push(nameOf(source));
  return names.flatMap((name) => [name, name.replace(/[-_]\d+$|\.service$/, '')]);
}
