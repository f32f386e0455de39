import { restartSignal } from '../../core/environment.ts';
import { isAsyncFunction } from '../../core/exit-workarounds.ts';
import { now } from '../../core/real-time.ts';
import { closerOf } from '../../core/sink.ts';
import type { Journal } from '../../features/journal/journal.ts';
import { LineSink } from '../../sinks/line-sink.ts';
import { isLocal, type Recipe } from '../../worker/protocol.ts';
import { blockFor, waitFor } from '../lane/barrier.ts';
import type { Lanes } from '../lane/lanes.ts';
import type { SinkLife } from '../lane/sink-life.ts';
import type { Settings } from '../options.ts';
import { hooks } from '../process/hooks.ts';
import type { Participant } from '../process/participant.ts';
import type { Reporter } from '../process/reporter.ts';
import { sinkOf } from '../registry/local-recipe.ts';
import type { Registry } from '../registry/registry.ts';
import { closeBuiltInSinks, forgetWorkerOf, noteWorkerOf } from '../registry/reloading.ts';
import type { Writer } from '../write/writer.ts';
import type { Flusher } from './flusher.ts';

/** How long an app's own signal handler is kept waiting. */
const APP_HANDLER_DELAY = 1000;

/** The last flushes of all loggers. A sink of one may log to another while it flushes. */
const flushes = new Set<Promise<unknown>>();

/** One logger's part in the end of the process. */
export class LastDrain implements Participant {
  readonly signals: readonly string[];
  readonly logUncaught: Participant['logUncaught'];
  /** The last drain has run, so each later record is delivered inside its call. */
  isOver = false;
  readonly #settings: Settings;
  readonly #registry: Registry;
  readonly #lanes: Lanes;
  readonly #writer: Writer;
  readonly #flusher: Flusher;
  readonly #reporter: Reporter;
  readonly #journal: Journal | undefined;
  #preparedAt = -1;
  #preparations = 0;
  #mayClose = true;

  constructor(
    settings: Settings,
    registry: Registry,
    writer: Writer,
    flusher: Flusher,
    reporter: Reporter,
    journal: Journal | undefined,
  ) {
    this.#settings = settings;
    this.#registry = registry;
    this.#lanes = registry.lanes;
    this.#writer = writer;
    this.#flusher = flusher;
    this.#reporter = reporter;
    this.#journal = journal;
    this.signals = [...settings.signals, ...[restartSignal() ?? []].flat()];
    this.logUncaught = settings.captureErrors
      ? (error, message) => writer.writeOwn('FATAL', { message, error })
      : undefined;
  }

  get needsEventLoop(): boolean {
    return this.#lanes.lives.some(({ isInWorker, recipe }) => !isInWorker && !writesLines(recipe));
  }

  enlist(): void {
    // The process's listeners would keep such a logger from ever being collected.
    if (this.#hasNothingToFinish) return;
    if (this.#lanes.lives.some(({ isInWorker }) => isInWorker))
      noteWorkerOf(this.#registry, () => this.leave());
    // A logger that joins while the process exits has missed its turn.
    if (hooks.join(this) && hooks.isExiting) this.isOver = true;
  }

  leave(): void {
    hooks.leave(this);
    forgetWorkerOf(this.#registry);
  }

  /** Blocks until a fatal record is out, or one that was logged after the last drain. */
  deliverNow(): void {
    if (!this.isOver || !hooks.isExiting) {
      this.#flusher.flushSync();
      return;
    }
    // An inner call waits for the outer one, which comes here next.
    if (this.#writer.isInCall) return;
    this.isOver = false;
    this.exit(now(), this.#mayClose);
  }

  /** Sinks on the calling thread cannot be awaited in `exit`, so they finish before it. */
  prepareExit(since: number, isFinal: boolean): Promise<void> | undefined {
    if (!this.#waitsAtExit) return undefined;
    this.#writer.catchUp();
    this.#registry.openForLeftovers();
    const local = this.#lanes.lives.filter(({ isInWorker }) => !isInWorker);
    // Each flush may bring the event loop back to life, and so lead here again.
    const logged = local.reduce((sum, { counts }) => sum + counts.logged, 0);
    if (local.length === 0 || logged === this.#preparedAt || this.#preparations++ > 100) {
      return undefined;
    }
    this.#preparedAt = logged;
    return this.#finishLocal(local, since, isFinal && this.#settings.autoEnd);
  }

  exit(since: number, mayClose = true): void {
    this.#mayClose = mayClose;
    this.#reporter.exit();
    this.#writer.finishInnerCalls();
    this.#writer.catchUp();
    if (this.#waitsAtExit) this.#registry.openForLeftovers();
    const { published } = this.#lanes;
    this.#finishAll(since);
    // What listeners and sinks logged meanwhile gets one more round. Whatever follows is dropped.
    if (this.#lanes.published !== published) {
      const { admission } = this.#writer;
      this.#writer.admission = 'none';
      this.#finishAll(since);
      this.#writer.admission = admission;
    }
    this.isOver = true;
    for (const life of this.#lanes.lives) life.reportTotals();
    this.#journal?.reportUnclaimed();
  }

  /** Delivered records may hold secrets that only the worker hides. */
  end(): void {
    if (this.#lanes.lives.every(({ counts }) => counts.pending === 0)) this.#journal?.discard();
  }

  secure(since: number): void {
    this.#writer.errands.runAll();
    const timeout = Math.min(this.#settings.exitTimeout, APP_HANDLER_DELAY);
    blockFor(this.#lanes.lives, 'flush', { timeout, since });
  }

  beforeRestart(): () => void {
    this.isOver = true;
    this.#flusher.flushSync();
    return () => {
      this.isOver = hooks.isExiting;
    };
  }

  suspend(): void {
    if (this.#journal) {
      // The logger made after the reload needs the same journal, so this one has to close now.
      this.#lanes.finishNow('close');
      this.#registry.byName.clear();
      this.#registry.invalidate();
      this.#journal.close();
      void this.#flusher.close();
      return;
    }
    void closeBuiltInSinks(this.#registry).then((isDone) => isDone && this.leave());
  }

  get #waitsAtExit(): boolean {
    return this.#settings.autoEnd || this.#settings.flushOnBeforeExit;
  }

  get #hasNothingToFinish(): boolean {
    const { mode, captureErrors, rateLimit } = this.#settings;
    if (mode !== 'inline' || captureErrors || rateLimit || this.#journal) return false;
    return [...this.#registry.byName.values()].every(
      ({ needs, options }) => needs.needsNoFlush && !options.spool,
    );
  }

  #finishAll(since: number): void {
    const lanes = this.#lanes;
    const kind = this.#settings.autoEnd && this.#mayClose ? 'close' : 'flush';
    if (this.#waitsAtExit) lanes.finishNow(kind, since);
    else for (const each of lanes.lives) if (each.counts.pending > 0) lanes.abandon(each);
  }

  /** It gives up on no sink: those that are late have their last chance in `exit`. */
  async #finishLocal(local: SinkLife[], since: number, mayClose: boolean): Promise<void> {
    const limits = { timeout: this.#settings.exitTimeout, since };
    const flush = waitFor(local, 'flush', limits);
    flushes.add(flush);
    const stuck = await flush;
    flushes.delete(flush);
    if (!mayClose) return;
    const flushed = local.filter((each) => !stuck.includes(each));
    const closing = waitFor(flushed.filter(hasAsyncClose), 'close', limits);
    // Any other `close` may return a promise too, but its sink stays open for whoever may still log.
    if (!hooks.hasOtherExitListeners) {
      await Promise.all(flushes);
      const others = flushed.filter(({ recipe }) => isLocal(recipe) && !writesLines(recipe));
      await waitFor(others, 'close', limits);
    }
    await closing;
  }
}

function writesLines(recipe: Recipe): boolean {
  return sinkOf(recipe) instanceof LineSink;
}

function hasAsyncClose(life: SinkLife): boolean {
  return isAsyncFunction(closerOf(sinkOf(life.recipe)));
}
