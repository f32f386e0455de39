import { restartSignal } from '../../core/environment.ts';
import { isAsyncFunction } from '../../core/exit-workarounds.ts';
import { now } from '../../core/real-time.ts';
import { closerOf } from '../../core/sink.ts';
import type { Journal } from '../../features/journal/journal.ts';
import { type BarrierKind, isLocal } from '../../worker/protocol.ts';
import { type WaitTerms, wait } from '../lane/barrier.ts';
import type { SinkLife } from '../lane/sink-life.ts';
import type { Settings } from '../options.ts';
import { hooks } from '../process/hooks.ts';
import type { Participant } from '../process/participant.ts';
import type { Reporter } from '../process/reporter.ts';
import { sinkOf, writesLines } from '../registry/local-recipe.ts';
import type { Registry } from '../registry/registry.ts';
import { closeBuiltInSinks, forgetWorkerOf, noteWorkerOf } from '../registry/reloading.ts';
import type { Phase, Writer } from '../write/writer.ts';

/** How long an app's own signal handler is kept waiting. */
const APP_HANDLER_DELAY = 1000;
/** Each last flush may bring the event loop back to life, and so lead to another. */
const MAX_LAST_FLUSHES = 100;

/** The last flushes of all loggers. A sink of one may log to another while it flushes. */
const flushes = new Set<unknown>();

/** The rest of the logger. Some parts are made after its `Shutdown`, whose phase they read. */
interface Parts {
  readonly settings: Settings;
  readonly registry: Registry;
  readonly writer: Writer;
  readonly reporter: Reporter;
  readonly journal: Journal | undefined;
  onClosed(): void;
}

/**
 * Every way in which one logger ends. Only this class changes the phase:
 *
 *   close()                 open → draining → closed
 *   the process exits       open → writing through, or from draining → closed
 *   `bun --watch` restarts  open → writing through → open, if the restart does not come
 */
export class Shutdown implements Participant {
  readonly signals: readonly string[];
  readonly logUncaught: Participant['logUncaught'];
  readonly #parts: Parts;
  #phase: Phase = 'open';
  #closed: Promise<void> | undefined;
  /** What sinks are asked for at exit. They are only flushed while the app's listeners may still log. */
  #lastRequest: BarrierKind = 'close';
  /** For each last flush so far, how many records the sinks on this thread had been sent. */
  readonly #flushedAt: number[] = [];

  constructor(parts: Parts) {
    const { signals, captureErrors } = parts.settings;
    this.#parts = parts;
    this.signals = [...signals, ...[restartSignal() ?? []].flat()];
    this.logUncaught = captureErrors
      ? (error, message) => parts.writer.writeOwn('FATAL', { message, error })
      : undefined;
  }

  get phase(): Phase {
    return this.#phase;
  }

  /** Absent until `close` is called. */
  get closed(): Promise<void> | undefined {
    return this.#closed;
  }

  get needsEventLoop(): boolean {
    return this.#lives.some(({ isInWorker, recipe }) => !isInWorker && !writesLines(recipe));
  }

  /** The one wait: by default for every sink, and for as long as each makes progress within `exitTimeout`. */
  wait(
    kind: BarrierKind,
    terms: Partial<WaitTerms>,
    lives: SinkLife[] = this.#lives,
  ): Promise<void> | undefined {
    return wait(lives, kind, { timeout: this.#parts.settings.exitTimeout, ...terms });
  }

  /** Writes the records that were put off, and opens the sinks, so that a wait covers them. */
  catchUp(): void {
    if (this.#closed) return;
    this.#parts.writer.catchUp();
    this.#parts.registry.openRegistered();
  }

  flushSync(): void {
    this.catchUp();
    const onStuck = (life: SinkLife): void => {
      if (life.isInWorker) life.reportTimeout();
    };
    this.wait('flush', { blocks: true, skipsStuck: true, onStuck });
    this.#parts.reporter.emitDrops();
  }

  close(): Promise<void> {
    this.catchUp();
    this.#closed ??= this.#close();
    return this.#closed;
  }

  /** Asks to be told when the process ends. */
  enlist(): void {
    // The process's listeners would keep such a logger from ever being collected.
    if (this.#hasNothingToFinish) return;
    if (this.#lives.some(({ isInWorker }) => isInWorker))
      noteWorkerOf(this.#parts.registry, () => this.leave());
    // A logger that joins while the process exits has missed its turn.
    if (hooks.join(this) && hooks.isExiting) this.#move('open', 'writing through');
  }

  leave(): void {
    hooks.leave(this);
    forgetWorkerOf(this.#parts.registry);
  }

  /** Blocks until a fatal record is out, or one that was logged while writing through. */
  deliverNow(): void {
    if (this.#phase !== 'writing through' || !hooks.isExiting) this.flushSync();
    // An inner call waits for the outer one, which comes here next.
    else if (!this.#parts.writer.isInCall) this.exit(now(), this.#lastRequest === 'close');
  }

  /** Sinks on the calling thread cannot be awaited in `exit`, so they finish before it. */
  prepareExit(since: number, isFinal: boolean): Promise<void> | undefined {
    const { writer, registry, settings } = this.#parts;
    if (!this.#waitsAtExit) return undefined;
    writer.catchUp();
    registry.openForLeftovers();
    const local = this.#lives.filter(({ isInWorker }) => !isInWorker);
    const logged = local.reduce((sum, { counts }) => sum + counts.logged, 0);
    const isDone = local.length === 0 || logged === this.#flushedAt.at(-1);
    if (isDone || this.#flushedAt.length > MAX_LAST_FLUSHES) return undefined;
    this.#flushedAt.push(logged);
    return this.#finishLocal(local, since, isFinal && settings.autoEnd);
  }

  exit(since: number, mayClose = true): void {
    const { writer, registry, reporter, journal, settings } = this.#parts;
    this.#lastRequest = mayClose && settings.autoEnd ? 'close' : 'flush';
    this.#move('writing through', 'open');
    reporter.finish();
    writer.finishInnerCalls();
    writer.catchUp();
    if (this.#waitsAtExit) registry.openForLeftovers();
    const { published } = registry.lanes;
    this.#finishNow(since);
    // What listeners and sinks logged meanwhile gets one more round. Whatever follows is dropped.
    this.#phase = 'closed';
    if (registry.lanes.published !== published) this.#finishNow(since);
    if (!this.#closed) this.#phase = 'writing through';
    for (const life of this.#lives) life.reportTotals();
    journal?.reportUnclaimed();
  }

  /** Delivered records may hold secrets that only the worker hides. */
  end(): void {
    if (this.#lives.every(({ counts }) => counts.pending === 0)) this.#parts.journal?.discard();
  }

  secure(since: number): void {
    const { writer, settings } = this.#parts;
    writer.errands.runAll();
    this.wait('flush', {
      timeout: Math.min(settings.exitTimeout, APP_HANDLER_DELAY),
      since,
      blocks: true,
    });
  }

  beforeRestart(): () => void {
    this.#move('open', 'writing through');
    this.flushSync();
    return () => {
      if (!hooks.isExiting) this.#move('writing through', 'open');
    };
  }

  suspend(): void {
    const { registry, journal } = this.#parts;
    if (!journal) {
      void closeBuiltInSinks(registry).then((isDone) => isDone && this.leave());
      return;
    }
    // The logger made after the reload needs the same journal, so this one has to close now.
    this.#blockFor('close', now());
    registry.byName.clear();
    registry.invalidate();
    journal.close();
    void this.close();
  }

  get #lives(): SinkLife[] {
    return this.#parts.registry.lanes.lives;
  }

  get #waitsAtExit(): boolean {
    return this.#parts.settings.autoEnd || this.#parts.settings.flushOnBeforeExit;
  }

  get #hasNothingToFinish(): boolean {
    const { mode, captureErrors, rateLimit } = this.#parts.settings;
    if (mode !== 'inline' || captureErrors || rateLimit || this.#parts.journal) return false;
    const sinks = [...this.#parts.registry.byName.values()];
    return sinks.every(({ needs, options }) => needs.needsNoFlush && !options.spool);
  }

  #move(from: Phase, to: Phase): void {
    if (this.#phase === from) this.#phase = to;
  }

  async #close(): Promise<void> {
    const { lanes } = this.#parts.registry;
    const terms = { holdsProcess: true, onStuck: (life: SinkLife) => lanes.abandon(life) };
    this.#phase = 'draining';
    lanes.standInForWorker();
    await this.wait('drain', terms);
    this.#phase = 'closed';
    await this.wait('close', terms);
    await lanes.stop();
    this.#parts.onClosed();
  }

  #finishNow(since: number): void {
    if (this.#waitsAtExit) this.#blockFor(this.#lastRequest, since);
    else
      for (const life of this.#lives)
        if (life.counts.pending > 0) this.#parts.registry.lanes.abandon(life);
  }

  #blockFor(kind: BarrierKind, since: number): void {
    const { lanes } = this.#parts.registry;
    lanes.standInForWorker();
    // First, because what the sinks on this thread log is still to reach the others.
    for (const { lane } of this.#lives) if (lane.consumer.kind !== 'worker') lane.consumer.poll();
    const onStuck = (life: SinkLife): void => {
      // A sink on this thread that has its records and is only waiting for its `close` lost nothing.
      if (life.isInWorker || life.counts.pending > 0) lanes.abandon(life);
    };
    this.wait(kind, { since, blocks: true, onStuck });
  }

  /** It gives up on no sink: those that are late have their last chance in `exit`. */
  async #finishLocal(local: SinkLife[], since: number, mayClose: boolean): Promise<void> {
    const flushed = new Set(local);
    const flush = this.wait('flush', { since, onStuck: (life) => flushed.delete(life) }, local);
    flushes.add(flush);
    await flush;
    flushes.delete(flush);
    if (!mayClose) return;
    const closing = this.wait('close', { since }, [...flushed].filter(hasAsyncClose));
    // Any other `close` may return a promise too, but its sink stays open for whoever may still log.
    if (!hooks.hasOtherExitListeners) {
      await Promise.all(flushes);
      const others = [...flushed].filter(({ recipe }) => isLocal(recipe) && !writesLines(recipe));
      await this.wait('close', { since }, others);
    }
    await closing;
  }
}

function hasAsyncClose(life: SinkLife): boolean {
  return isAsyncFunction(closerOf(sinkOf(life.recipe)));
}
