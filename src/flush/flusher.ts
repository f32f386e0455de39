import { countRecords, LoggerError } from '../../core/errors.ts';
import { MAX_REMEMBERED_FAILURES, type Reporter } from '../process/reporter.ts';
import type { Registry } from '../registry/registry.ts';
import type { Shutdown } from './shutdown.ts';

/** Waits for a logger's sinks on the app's behalf: `flush`, and the events that follow it. */
export class Flusher {
  readonly #registry: Registry;
  readonly #shutdown: Shutdown;
  readonly #reporter: Reporter;
  /** How many records had been logged at the last `drained`. Unset while its listeners run. */
  #drainedAt: number | undefined = 0;
  /** The failures of each flush under way. Any of them may be waiting for the record that failed. */
  readonly #flushes = new Set<LoggerError[]>();

  constructor(registry: Registry, shutdown: Shutdown, reporter: Reporter) {
    this.#registry = registry;
    this.#shutdown = shutdown;
    this.#reporter = reporter;
    reporter.onIdle = () => this.#noteIfDrained();
  }

  assertOpen(): void {
    if (!this.#shutdown.closed) return;
    throw new LoggerError('LOGGER_CLOSED', 'The logger is closed. Make a new one to add sinks.');
  }

  async flush(isStrict: boolean): Promise<void> {
    const failures: LoggerError[] = [];
    this.#flushes.add(failures);
    const shutdown = this.#shutdown;
    shutdown.catchUp();
    await (shutdown.closed ??
      shutdown.wait('flush', { holdsProcess: true, onStuck: (life) => life.reportTimeout() }));
    const taken = this.#takeFailures();
    for (const each of this.#flushes)
      each.push(...taken.slice(0, MAX_REMEMBERED_FAILURES - each.length));
    this.#flushes.delete(failures);
    if (!shutdown.closed) this.noteFlushed();
    if (isStrict && failures.length > 0) {
      const messages = new Set(failures.slice(0, 3).map(({ message }) => message));
      throw new AggregateError(
        failures,
        `Not every record was written. ${[...messages].join(' ')}`,
      );
    }
  }

  noteFlushed(): void {
    this.#reporter.emitDrops();
    this.#noteIfDrained();
    this.#reporter.emit('flush');
  }

  #noteIfDrained(): void {
    if (this.#drainedAt === undefined || !this.#reporter.hasListeners('drained')) return;
    const total = (count: 'logged' | 'pending'): number =>
      [...this.#registry.byName.values()].reduce((sum, { stats }) => sum + stats[count], 0);
    if (total('pending') > 0 || total('logged') === this.#drainedAt) return;
    this.#drainedAt = undefined;
    this.#reporter.emit('drained');
    // What the listeners logged is no reason to call them again.
    this.#drainedAt = total('logged');
  }

  #takeFailures(): LoggerError[] {
    const failures = this.#reporter.failures.splice(0);
    for (const [sinkName, lost] of this.#registry.takeLosses()) {
      if (failures.some((failure) => failure.sinkName === sinkName)) continue;
      const message = `Sink "${sinkName}" missed ${countRecords(lost)}. An earlier event or warning gave the cause.`;
      failures.push(new LoggerError('RECORDS_DROPPED', message, { sinkName }));
    }
    return failures;
  }
}
