import type { OwnLevels } from '../../core/levels.ts';
import { type Fields, isFields, type LogRecord } from '../../core/record.ts';
import { levelOf, recordLevelOf } from './levels.ts';
import { addField, type Reading } from './record.ts';
import { readTime } from './time.ts';

/** The records of an OTLP request in JSON, each with the attributes of its resource. */
export function readOtlp(request: Fields, own: OwnLevels): [Reading, resource: Fields][] {
  return listIn(request, 'resourceLogs').flatMap((resourceLogs) => {
    const resource = pairsIn(resourceLogs.resource, 'attributes');
    return listIn(resourceLogs, 'scopeLogs').flatMap((scopeLogs) =>
      listIn(scopeLogs, 'logRecords').map((each): [Reading, Fields] => [
        readingOf(
          each,
          isFields(scopeLogs.scope) ? scopeLogs.scope.name : undefined,
          resource,
          own,
        ),
        resource,
      ]),
    );
  });
}

function readingOf(log: Fields, scope: unknown, resource: Fields, own: OwnLevels): Reading {
  const number = String(log.severityNumber).replace('SEVERITY_NUMBER_', '');
  const named = recordLevelOf(log.severityText, undefined, own);
  const level = named?.level ?? levelOf(number, 'otel');
  const time = Number(log.timeUnixNano) > 0 ? log.timeUnixNano : log.observedTimeUnixNano;
  const attributes = pairsIn(log, 'attributes');
  const {
    'exception.type': name,
    'exception.message': message,
    'exception.stacktrace': stack,
    ...rest
  } = attributes;
  const said = plain(log.body);
  const body: Fields = isFields(said) ? said : said === null ? {} : { message: said };
  const record: LogRecord<Fields> = { level: level ?? 'LOG', timestamp: readTime(time), body };
  Object.assign(record, named);
  if (typeof scope === 'string' && scope !== '' && scope !== 'ringlog') record.category = scope;
  const hasError = (name ?? message ?? stack) !== undefined;
  for (const [key, value] of [
    ...Object.entries(rest),
    ['trace_id', log.traceId || undefined] as const,
    ['span_id', log.spanId || undefined] as const,
  ]) {
    if (key === 'tags' && Array.isArray(value)) record.tags = value.map(String);
    else if (value !== undefined && !(key === 'error' && hasError && isFields(value)))
      addField(body, key, value);
  }
  if (hasError)
    addField(body, 'error', { name, message, stack, ...(isFields(rest.error) && rest.error) });
  return { record, line: { ...resource, ...attributes }, lacksLevel: !level };
}

function listIn(owner: unknown, key: string): Fields[] {
  const list = isFields(owner) ? owner[key] : undefined;
  return Array.isArray(list) ? list.filter(isFields) : [];
}

function pairsIn(owner: unknown, key: string): Fields {
  return Object.fromEntries(listIn(owner, key).map((pair) => [pair.key, plain(pair.value)]));
}

function plain(value: unknown): unknown {
  if (!isFields(value)) return null;
  if (value.arrayValue) return listIn(value.arrayValue, 'values').map(plain);
  if (value.kvlistValue) return pairsIn(value.kvlistValue, 'values');
  if (Number.isSafeInteger(Number(value.intValue))) return Number(value.intValue);
  return Object.values(value)[0] ?? null;
}
