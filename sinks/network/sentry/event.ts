import { random } from '../../../core/clock.ts';
import type { LogLevels } from '../../../core/levels.ts';
import { errorKeyOf, type Fields, type LogRecord } from '../../../core/record.ts';
import { toJsonValue } from '../../../formats/json/value.ts';
import { RecordParts } from '../record-parts.ts';
import type { Client, ProgramScopes, Sdk } from './sdk.ts';

const LEVELS: Record<LogLevels, string> = {
  TRACE: 'debug',
  DEBUG: 'debug',
  LOG: 'log',
  INFO: 'info',
  SUCCESS: 'info',
  WARN: 'warning',
  ERROR: 'error',
  FATAL: 'fatal',
};

/** Hands a record to the SDK as an event, with the time and the trace of its log call. */
export function captureEvent(
  record: LogRecord,
  id: string,
  sdk: Sdk,
  client: Client,
  scopes: ProgramScopes,
): void {
  const parts = new RecordParts(record);
  const fields = parts.fields();
  const error = [fields[errorKeyOf(fields)], ...Object.values(fields)].find(
    (value) => value instanceof Error,
  );
  const scope = new sdk.Scope();
  scope.setClient(client);
  scope.update(client.getOptions().initialScope);
  for (const part of ['tags', 'user', 'contexts', 'extra'] as const)
    scope.update({ [part]: scopes.read(part) });
  if (parts.traceId) {
    const { traceId, spanId: propagationSpanId } = parts;
    scope.setPropagationContext({ traceId, propagationSpanId, sampleRand: random() });
  }
  const { message } = parts;
  const extra = toJsonValue({ tags: record.tags, ...fields }) as Fields;
  scope.addEventProcessor((event) => ({
    ...event,
    timestamp: record.timestamp / 1000,
    level: LEVELS[record.level],
    logger: record.category,
    // Sentry groups by the template, so that one call makes one issue whatever its values.
    logentry: message === undefined ? undefined : { message: record.template, formatted: message },
    extra: { ...event.extra, ...extra },
  }));
  // Records are delivered in batches, so the scopes in force now may be another request's.
  sdk.withIsolationScope(new sdk.Scope(), () => {
    if (error) scope.captureException(error, { event_id: id });
    else scope.captureEvent({ message: message ?? JSON.stringify(extra) }, { event_id: id });
  });
}
