import { contextManager } from '../../core/open-telemetry.ts';

export interface TraceFields {
  trace_id: string;
  span_id: string;
  trace_flags: string;
}

interface Span {
  spanContext(): { traceId: string; spanId: string; traceFlags: number };
}

const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');
/** The id of the spans that the API makes while no SDK is set up. */
const NO_TRACE = '0'.repeat(32);

let isIgnoring = false;

/** For a record whose span was noted earlier. The one that is active now may be another request's. */
export function ignoringActiveSpan(log: () => void): void {
  isIgnoring = true;
  try {
    log();
  } finally {
    isIgnoring = false;
  }
}

export function activeTrace(): TraceFields | undefined {
  if (isIgnoring) return undefined;
  const span = (contextManager()?.active().getValue(SPAN) as Span | undefined)?.spanContext();
  if (span === undefined || span.traceId === NO_TRACE) return undefined;
  const flags = (span.traceFlags & 0xff).toString(16).padStart(2, '0');
  return { trace_id: span.traceId, span_id: span.spanId, trace_flags: flags };
}
