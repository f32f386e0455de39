import type { EventEmitter } from 'node:events';
import { countRecords, LoggerError } from '../../core/errors.ts';
import { LEVELS, type LogLevels } from '../../core/levels.ts';
import { onDemand } from '../../core/on-demand.ts';
import type { Fields } from '../../core/record.ts';
import { Shutdown } from '../flush/last-drain.ts';
import type { Journal } from '../journal/journal.ts';
import { Barrier, blockUnlessStuck, type Patience } from '../lane/barrier.ts';
import type { Settings } from '../options.ts';
import { outsideRequests } from '../process/background.ts';
import { lifecycle } from '../process/hooks.ts';
import { type LoggerEvents, MAX_REMEMBERED_FAILURES, Reporter } from '../process/reporter.ts';
import type { SinkStats } from '../registry/registration.ts';
import { SinkSet } from '../registry/registry.ts';
import { Encoding } from '../write/packer.ts';
import { Throttle } from '../write/throttle.ts';
import { Writer } from '../write/writer.ts';
import { writeCall } from './call.ts';
import { LevelRules } from './level-rules.ts';
import { Scope } from './scope.ts';

export interface LoggerStats<Name extends string = string> {
  sinks: Record<Name, SinkStats>;
  /** Records that `sample` left out. */
  sampledOut: number;
  /** Records that `rateLimit` left out. */
  rateLimited: number;
  /** Records that were dropped because they named no registered sink. */
  unrouted: number;
}

/** A worker that is stuck in native code does not end when it is told to. */
const TERMINATE_TIMEOUT = 1000;

const loadJournal = onDemand<typeof import('../journal/journal.ts')>('the journal', () =>
  require('../journal/journal.ts'),
);

/** All that a logger shares with its children. */
export class Runtime {
  readonly settings: Settings;
  readonly reporter: Reporter;
  readonly journal: Journal | undefined;
  readonly encoding: Encoding;
  readonly sinks: SinkSet;
  readonly writer: Writer;
  readonly throttle: Throttle | undefined;
  levelRules: LevelRules = new LevelRules(process.env.LOG_LEVEL);
  readonly root: Scope;
  /** Goes up whenever a level is set. */
  levelEpoch = 0;
  /** The exit drain has run, so every later record has to see to its own. */
  isExiting = false;
  readonly #shutdown: Shutdown;
  #closing: Promise<void> | undefined;
  #drainedAt = 0;
  /** The failures of each flush under way. Any of them may be waiting for the record that failed. */
  readonly #flushes = new Set<LoggerError[]>();

  constructor(settings: Settings, events: EventEmitter<LoggerEvents>) {
    const { sample, rateLimit, level, captureErrors } = settings;
    this.settings = settings;
    this.reporter = new Reporter(events);
    this.journal = settings.journal
      ? new (loadJournal().Journal)(settings.journal, settings.bufferBytes)
      : undefined;
    this.encoding = new Encoding(settings, this.journal?.file.shapes);
    this.#shutdown = new Shutdown(this);
    this.sinks = new SinkSet({
      settings,
      reporter: this.reporter,
      journal: this.journal,
      shapeTable: this.encoding.shapeTable,
      onActive: () => this.#join(),
      onIdle: () => this.#noteIfDrained(),
    });
    this.writer = new Writer(this);
    this.throttle =
      sample === undefined && !rateLimit
        ? undefined
        : new Throttle(sample, rateLimit, (summary) =>
            outsideRequests(() => this.logOwn('WARN', summary)),
          );
    this.root = new Scope(this);
    this.root.setLevel(level);
    if (captureErrors || this.journal) this.#join();
  }

  /** A record of ringlog's own, which no level or throttle stops. */
  logOwn(level: LogLevels, body: Fields): void {
    writeCall(this.root, LEVELS.indexOf(level), 1, body, undefined, undefined);
  }

  afterUrgentRecord(): void {
    if (!this.isExiting || !lifecycle.isExiting) {
      this.flushSync();
      return;
    }
    this.isExiting = false;
    this.#shutdown.exit(performance.now());
  }

  assertOpen(): void {
    if (!this.#closing) return;
    throw new LoggerError('LOGGER_CLOSED', 'The logger is closed. Make a new one to add sinks.');
  }

  async flush(isStrict: boolean): Promise<void> {
    const failures: LoggerError[] = [];
    this.#flushes.add(failures);
    if (this.#closing) {
      await this.#closing;
    } else {
      this.#prepareBarrier();
      const stuck = await new Barrier(this.sinks.connections, 'flush').wait(this.#patience);
      for (const connection of stuck) this.sinks.reportTimeout(connection);
    }
    const taken = this.#takeFailures();
    for (const each of this.#flushes)
      each.push(...taken.slice(0, MAX_REMEMBERED_FAILURES - each.length));
    this.#flushes.delete(failures);
    if (!this.#closing) this.#noteFlushed();
    if (isStrict && failures.length > 0) {
      const messages = new Set(failures.slice(0, 3).map(({ message }) => message));
      throw new AggregateError(
        failures,
        `Not every record was written. ${[...messages].join(' ')}`,
      );
    }
  }

  flushSync(): void {
    if (!this.#closing) this.#prepareBarrier();
    const stuck = blockUnlessStuck(this.sinks.connections, 'flush', this.settings.exitTimeout);
    for (const connection of stuck) this.sinks.reportTimeout(connection);
    this.reporter.emitDrops();
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  /** Lets go of the journal and of the process's events. */
  release(): void {
    this.journal?.close();
    lifecycle.leave(this.#shutdown);
  }

  stats(): LoggerStats {
    const entries = [...this.sinks.entries].map(([name, { stats }]) => [name, stats]);
    return {
      sinks: Object.fromEntries(entries),
      sampledOut: this.throttle?.sampledOut ?? 0,
      rateLimited: this.throttle?.rateLimited ?? 0,
      unrouted: this.writer.unrouted,
    };
  }

  get #patience(): Patience {
    return { timeout: this.settings.exitTimeout, holdsProcess: true };
  }

  #join(): void {
    // A logger that joins while the process exits has missed the exit drain.
    if (lifecycle.join(this.#shutdown) && lifecycle.isExiting) this.isExiting = true;
  }

  #prepareBarrier(): void {
    this.throttle?.summarise();
    this.sinks.connectRegistered();
  }

  async #close(): Promise<void> {
    const { sinks, writer, reporter } = this;
    this.#prepareBarrier();
    // Sinks and listeners may log while the last records go through.
    writer.admit('echoes');
    sinks.abandon(await new Barrier(sinks.connections, 'drain').wait(this.#patience));
    writer.admit('none');
    sinks.invalidate();
    sinks.abandon(await new Barrier(sinks.connections, 'close').wait(this.#patience));
    await withTimeout(sinks.stopLanes(), TERMINATE_TIMEOUT);
    sinks.finishJournal();
    this.release();
    this.#noteFlushed();
    reporter.finish();
    reporter.emit('close');
  }

  #noteFlushed(): void {
    this.reporter.emitDrops();
    this.#noteIfDrained();
    this.reporter.emit('flush');
  }

  #noteIfDrained(): void {
    if (!this.reporter.hasListeners('drained')) return;
    const counts = Object.values(this.stats().sinks);
    const logged = (): number =>
      Object.values(this.stats().sinks).reduce((sum, each) => sum + each.logged, 0);
    if (counts.some(({ pending }) => pending > 0) || logged() === this.#drainedAt) return;
    this.#drainedAt = logged();
    this.reporter.emit('drained');
    // What the listeners logged is no reason to call them again.
    this.#drainedAt = logged();
  }

  #takeFailures(): LoggerError[] {
    const failures = this.reporter.failures.splice(0);
    for (const [sinkName, entry] of this.sinks.entries) {
      const lost = entry.takeLosses();
      if (lost === 0 || failures.some((failure) => failure.sinkName === sinkName)) continue;
      const message = `Sink "${sinkName}" missed ${countRecords(lost)}.`;
      failures.push(new LoggerError('RECORDS_DROPPED', message, { sinkName }));
    }
    return failures;
  }
}

function withTimeout(work: Promise<unknown>, timeout: number): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, timeout);
    void work.finally(() => {
      clearTimeout(timer);
      resolve();
    });
  });
}
