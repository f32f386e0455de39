import { isDescriptorShortage } from '../../core/descriptors.ts';
import { describeThrown, LoggerError, type LoggerErrorCode } from '../../core/errors.ts';
import { HANDED_THROUGH } from '../../core/ring/counters.ts';
import { type LoggerSink, type RetryListener, WATCH_RETRIES } from '../../core/sink.ts';
import { attempt } from '../../core/waiting.ts';
import type { Recipe, Reply } from '../protocol.ts';
import type { Tally } from '../tally.ts';
import { buildSink } from './recipes.ts';
import { runInSinkContext, type SinkContext } from './sink-context.ts';

export const MAX_CRASHES = 3;
/** A sink whose code cannot be loaded for want of a file descriptor gets 30 s. Its records wait. */
const OPEN_RETRIES = 120;
const OPEN_RETRY_DELAY = 250;

export interface HandleHost {
  reply(reply: Reply): void;
  /** Called before a sink's own code runs. */
  entering(sinkId: number): void;
}

/** The one way into a sink's own code: builds, flushes and closes it, and reports what it throws. */
export class SinkHandle {
  readonly id: number;
  readonly name: string;
  /** Absent until it is built, if it could not be, and once it is closed or switched off. */
  sink: LoggerSink | undefined;
  isOpening = true;
  readonly #host: HandleHost;
  readonly #tally: Tally;
  readonly #contexts: SinkContext[] = [];
  #isSwitchedOff = false;
  #isClosed = false;
  #crashes = 0;

  constructor(id: number, name: string, tally: Tally, host: HandleHost) {
    this.id = id;
    this.name = name;
    this.#tally = tally;
    this.#host = host;
  }

  get isUsable(): boolean {
    return this.sink !== undefined && !this.#isSwitchedOff;
  }

  open(recipe: Recipe, retries = OPEN_RETRIES): void | Promise<void> {
    return attempt(
      () =>
        recipe.kind === 'disabled' ? undefined : this.enter(0, undefined, () => buildSink(recipe)),
      (sink) => {
        this.sink = sink;
        (sink as { [WATCH_RETRIES]?(listener: RetryListener): void } | undefined)?.[
          WATCH_RETRIES
        ]?.((reason) => this.#noteRetry(reason));
        this.isOpening = false;
      },
      (cause) => {
        if (retries > 0 && lacksDescriptorToLoad(cause))
          return this.#openLater(recipe, retries - 1, cause);
        this.isOpening = false;
        this.report('SINK_OPEN_FAILED', 'could not be created', cause, 0);
      },
    );
  }

  enter<Result>(depth: number, sequence: number | undefined, action: () => Result): Result {
    if (sequence !== undefined) this.#tally.counters.set(HANDED_THROUGH, sequence);
    this.#host.entering(this.id);
    this.#contexts[depth] ??= {
      sinkId: this.id,
      depth,
      onCrash: (cause, isFatal) => this.#noteCrash(cause, isFatal, depth),
    };
    return runInSinkContext(this.#contexts[depth], action);
  }

  flush(): void | Promise<void> {
    return this.#call('flush', this.isUsable ? this.sink?.flush : undefined, this.sink);
  }

  close(): void | Promise<void> {
    const { sink } = this;
    this.sink = undefined;
    this.#isClosed = true;
    return this.#call('close', sink && closerOf(sink), sink);
  }

  report(code: LoggerErrorCode, what: string, cause: unknown, depth: number): void {
    const message = `Sink "${this.name}" ${what}: ${describeThrown(cause)}`;
    this.#host.reply({ kind: 'failure', code, sinkName: this.name, message, cause, depth });
  }

  async #openLater(recipe: Recipe, retries: number, cause: unknown): Promise<void> {
    this.#noteRetry(describeThrown(cause));
    await new Promise((resolve) => setTimeout(resolve, OPEN_RETRY_DELAY).unref());
    this.#noteRetry(undefined);
    if (!this.#isClosed) await this.open(recipe, retries);
  }

  #noteRetry(reason: string | undefined): void {
    this.#host.reply({ kind: 'retrying', sinkId: this.id, reason });
  }

  #call(action: string, method: (() => unknown) | undefined, sink: unknown): void | Promise<void> {
    if (!method) return;
    return attempt(
      () => this.enter(0, undefined, () => method.call(sink)),
      () => {},
      (cause) => this.report('SINK_FAILED', `failed to ${action}`, cause, 0),
    );
  }

  /** A fatal crash is one that would have ended the thread whatever the handlers: an exit call. */
  #noteCrash(cause: unknown, isFatal: boolean, depth: number): void {
    if (!isFatal) {
      this.report('SINK_CRASHED', 'left an error uncaught', cause, depth);
    } else if (++this.#crashes < MAX_CRASHES) {
      this.report('SINK_CRASHED', 'tried to end the log worker', cause, depth);
    } else if (!this.#isSwitchedOff) {
      this.#isSwitchedOff = true;
      this.report('SINK_DISABLED', `is switched off after ${MAX_CRASHES} crashes`, cause, depth);
    }
  }
}

export function closerOf(sink: object): (() => unknown) | undefined {
  const closable = sink as Partial<LoggerSink & AsyncDisposable & Disposable>;
  return closable.close ?? closable[Symbol.asyncDispose] ?? closable[Symbol.dispose];
}

function lacksDescriptorToLoad(thrown: unknown): boolean {
  return (
    thrown instanceof LoggerError &&
    thrown.code === 'LOAD_FAILED' &&
    isDescriptorShortage(thrown.cause)
  );
}
