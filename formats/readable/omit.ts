import { type Check, check, listOf } from '../../core/options.ts';
import { bodyFields, type Fields, isFields, type LogRecord } from '../../core/record.ts';
import { type Path, parsePath, WILDCARD } from '../../core/text/path.ts';
import type { Format } from '../format.ts';
import { refuseStandIn, StandIn } from '../plan/stand-ins.ts';

export interface OmitOptions {
  /** Fields that the line leaves out, as paths such as `requestId` or `user.ip`. Default: none. */
  omit?: readonly string[];
}

export const aPathList: Check = listOf(
  check('a path such as "user.ip"', (path) => typeof path === 'string' && !!parsePath(path)),
);

/** The same format, on records without these fields. */
export function omitting(format: Format, names: readonly string[] = []): Format {
  if (names.length === 0) return format;
  // The dots may be part of one key, as in `http.method`.
  const paths = names.flatMap((name): Path[] => [parsePath(name) as Path, [name]]);
  const line = (record: LogRecord): string => {
    const body = record.body instanceof Error ? bodyFields(record.body) : record.body;
    return format.line({
      ...record,
      body: isFields(body) ? paths.reduce<Fields>(without, body) : body,
    });
  };
  return { line, planner: format.planner?.for(line), contentType: format.contentType };
}

/** A copy, where anything is left out, because other sinks' formats may see the same record. */
function without<Value>(value: Value, [key, ...deeper]: Path): Value {
  if (value instanceof StandIn && value.kind === 'array') refuseStandIn(value);
  if (!isFields(value) && !Array.isArray(value) && !(value instanceof Error)) return value;
  const names = key === WILDCARD ? Object.keys(value) : [key as string];
  if (!names.some((name) => Object.hasOwn(value, name))) return value;
  if (Array.isArray(value)) {
    const isNamed = (index: number): boolean => key === WILDCARD || key === String(index);
    return (
      deeper.length > 0
        ? value.map((item, index) => (isNamed(index) ? without(item, deeper) : item))
        : value.filter((_, index) => !isNamed(index))
    ) as Value;
  }
  const members = Object.getOwnPropertyDescriptors(value as Fields);
  // An engine may keep an error's stack behind a getter that serves only that error.
  if (value instanceof Error) members.stack = { value: value.stack };
  for (const name of names) {
    if (deeper.length === 0) delete members[name];
    else members[name] = { ...members[name], value: without(members[name]?.value, deeper) };
  }
  return Object.create(Object.getPrototypeOf(value), members);
}
