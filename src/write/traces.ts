/** Reads OpenTelemetry's active span where its API registers itself, so that nothing is imported. */

export interface TraceFields {
  trace_id: string;
  span_id: string;
  trace_flags: string;
}

interface Span {
  spanContext(): { traceId: string; spanId: string; traceFlags: number };
}

const API = Symbol.for('opentelemetry.js.api.1');
const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');
/** The id of the spans that the API makes while no SDK is set up. */
const NO_TRACE = '0'.repeat(32);

const registered = globalThis as {
  [API]?: { context?: { active(): { getValue(key: symbol): Span | undefined } } };
};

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
  const span = registered[API]?.context?.active().getValue(SPAN)?.spanContext();
  if (span === undefined || span.traceId === NO_TRACE) return undefined;
  const flags = (span.traceFlags & 0xff).toString(16).padStart(2, '0');
  return { trace_id: span.traceId, span_id: span.spanId, trace_flags: flags };
}
