import { snapshot } from '../../core/codec/snapshot.ts';
import { bodyFields, type LogRecord } from '../../core/record.ts';
import { FAILED, FILTERED } from '../../core/ring/counters.ts';
import { isThenable } from '../../core/waiting.ts';
import type { SchemaIssue, SchemaResult } from '../../sinks/options.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';

export type Records = (LogRecord | undefined)[];

/** The records that the sink's schema lets through. The others leave gaps, and are counted and reported. */
export function validRecords(
  records: Records,
  depth: number,
  sink: GuardedSink,
): Records | Promise<Records> {
  const { schema, transform, onInvalid = 'fail' } = sink.options;
  const threw = (error: unknown): SchemaResult => ({ issues: [{ message: String(error) }] });

  function validate({ body }: LogRecord): SchemaResult | Promise<SchemaResult> {
    try {
      const result = sink.enter(depth, () => schema?.['~standard'].validate(body));
      return isThenable(result) ? Promise.resolve(result).catch(threw) : (result ?? {});
    } catch (error) {
      return threw(error);
    }
  }

  function mayPass(issues: readonly SchemaIssue[] | undefined): boolean {
    if (!issues) return true;
    if (onInvalid !== 'warn') sink.counters.add(onInvalid === 'skip' ? FILTERED : FAILED, 1);
    if (onInvalid === 'skip') return false;
    const cause = Object.assign(new TypeError(issues.map(describeIssue).join('; ')), { issues });
    const passes = onInvalid === 'warn';
    sink.report('INVALID_RECORD', 'got a record that fails its schema', cause, depth, passes);
    return passes;
  }

  const results = records.map((record) => (record ? validate(record) : {}));
  const select = (settled: SchemaResult[]): Records =>
    records.map((record, index) => {
      const { issues, value } = settled[index] as SchemaResult;
      if (!record || !mayPass(issues)) return undefined;
      return transform && !issues ? withBody(record, snapshot(value)) : record;
    });
  return results.some(isThenable)
    ? Promise.all(results).then(select)
    : select(results as SchemaResult[]);
}

/** Styles are places in the message, so they go if that has changed. */
function withBody({ styles, ...record }: LogRecord, body: unknown): LogRecord {
  const keepsStyles = styles && bodyFields(body).message === bodyFields(record.body).message;
  return { ...record, body, ...(keepsStyles && { styles }) };
}

function describeIssue({ path = [], message }: SchemaIssue): string {
  const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
  return keys.length > 0 ? `${keys.join('.')}: ${message}` : message;
}
