import { LineSink } from '../../sinks/line-sink.ts';
import { closerOf } from '../../worker/sink/guarded-sink.ts';
import type { Runtime } from '../api/runtime.ts';
import { Barrier, type Patience } from '../lane/barrier.ts';
import type { Connection } from '../lane/connection.ts';
import { lifecycle, type Participant } from '../process/hooks.ts';

/** How long an app's own signal handler is kept waiting. */
const SECURE_TIMEOUT = 1000;

/** The last flushes of all loggers. A sink of one may log to another while it flushes. */
const flushes = new Set<Promise<unknown>>();

/** One logger's part in the end of the process. */
export class Shutdown implements Participant {
  readonly signals: readonly string[];
  readonly logUncaught: Participant['logUncaught'];
  readonly #runtime: Runtime;
  #preparedAt = -1;
  #preparations = 0;

  constructor(runtime: Runtime) {
    const { signals, captureErrors } = runtime.settings;
    this.#runtime = runtime;
    this.signals = signals;
    this.logUncaught = captureErrors
      ? (error, message) => runtime.logOwn('FATAL', { message, error })
      : undefined;
  }

  /** Sinks on the calling thread cannot be awaited in `exit`, so they finish before it. */
  prepareExit(since: number, isFinal: boolean): Promise<void> | undefined {
    const { settings, sinks, throttle } = this.#runtime;
    if (!settings.autoEnd && !settings.flushOnBeforeExit) return undefined;
    throttle?.summarise();
    sinks.connectOwed();
    const local = sinks.connections.filter(({ lane }) => lane.kind !== 'worker');
    // Each flush may bring the event loop back to life, and so lead here again.
    const logged = local.reduce((sum, { counts }) => sum + counts.logged, 0);
    if (local.length === 0 || logged === this.#preparedAt || this.#preparations++ > 100) {
      return undefined;
    }
    this.#preparedAt = logged;
    return this.#finishLocal(local, since, isFinal && settings.autoEnd);
  }

  exit(since: number): void {
    const { settings, sinks, writer, reporter, throttle } = this.#runtime;
    const deadline = since + settings.exitTimeout;
    reporter.exit();
    writer.finishInnerCalls();
    throttle?.summarise();
    if (settings.autoEnd || settings.flushOnBeforeExit) {
      sinks.connectOwed();
      // First, because what these sinks log is still to reach the others.
      for (const lane of sinks.lanes) if (lane.kind !== 'worker') lane.consumer.poll();
      // A sink that is closed here is built again if a later `exit` listener logs.
      sinks.invalidate();
      const barrier = new Barrier(sinks.connections, settings.autoEnd ? 'close' : 'flush');
      sinks.abandon(barrier.block(deadline).filter(isMissingSomething));
    } else {
      sinks.abandon(sinks.connections.filter(({ counts }) => counts.pending > 0));
    }
    sinks.finishJournal();
    this.#runtime.isExiting = true;
  }

  secure(since: number): void {
    const { settings, sinks } = this.#runtime;
    const timeout = Math.min(settings.exitTimeout, SECURE_TIMEOUT);
    new Barrier(sinks.connections, 'flush').block(since + timeout);
  }

  suspend(): void {
    const { sinks, settings, journal } = this.#runtime;
    if (journal) {
      // Its successor is about to ask for the same file, so this logger has to end, and at once.
      const deadline = performance.now() + settings.exitTimeout;
      sinks.abandon(new Barrier(sinks.connections, 'close').block(deadline));
      sinks.entries.clear();
      journal.close();
      void this.#runtime.close();
      return;
    }
    const rebuildable = sinks.connections.filter(({ entry }) => 'type' in entry.source);
    void Promise.all([sinks.closeInBackground(rebuildable), sinks.stopWorker()]).then(() => {
      if (!sinks.isConnected) lifecycle.leave(this);
    });
  }

  async #finishLocal(local: Connection[], since: number, mayClose: boolean): Promise<void> {
    const patience = { timeout: this.#runtime.settings.exitTimeout, since, holdsProcess: false };
    const flush = new Barrier(local, 'flush').wait(patience);
    flushes.add(flush);
    const stuck = await flush;
    flushes.delete(flush);
    if (!mayClose) return;
    const flushed = local.filter((each) => !stuck.includes(each));
    const closing = this.#close(flushed.filter(hasAsyncClose), patience);
    // Any other `close` may return a promise too, but its sink stays open for whoever may still log.
    if (!lifecycle.hasOtherExitListeners) {
      await Promise.all(flushes);
      await this.#close(
        flushed.filter((each) => !(sinkOf(each) instanceof LineSink)),
        patience,
      );
    }
    await closing;
  }

  async #close(connections: Connection[], patience: Patience): Promise<void> {
    if (connections.length === 0) return;
    this.#runtime.sinks.invalidate();
    await new Barrier(connections, 'close').wait(patience);
  }
}

/** A sink on this thread that has its records and only owes a promise of `close` lost nothing. */
function isMissingSomething({ lane, counts }: Connection): boolean {
  return lane.kind === 'worker' || counts.pending > 0;
}

function hasAsyncClose(connection: Connection): boolean {
  return closerOf(sinkOf(connection))?.constructor.name === 'AsyncFunction';
}

function sinkOf({ entry: { source } }: Connection): object {
  return 'instance' in source ? source.instance : source.type.prototype;
}
