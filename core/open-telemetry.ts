/** OpenTelemetry's API registers itself in a global, so ringlog can use it without importing it. */
interface Context {
  getValue(key: symbol): unknown;
  setValue(key: symbol, value: unknown): Context;
}

interface ContextManager {
  active(): Context;
  with<Result>(context: Context, action: () => Result): Result;
}

const API = Symbol.for('opentelemetry.js.api.1');
const SUPPRESS_TRACING = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/** Absent while no SDK is set up. */
export function contextManager(): ContextManager | undefined {
  return (globalThis as { [API]?: { context?: ContextManager } })[API]?.context;
}

/** Runs `action` so that instrumentations make no spans for it, as OpenTelemetry's own exporters do. */
export function withoutTracing<Result>(action: () => Result): Result {
  const manager = contextManager();
  return manager
    ? manager.with(manager.active().setValue(SUPPRESS_TRACING, true), action)
    : action();
}
