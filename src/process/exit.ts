import { IS_BUN, IS_DENO, isMainThread, waitsForSaves } from '../../core/environment.ts';
import { beforeHardExit } from '../../core/exit-workarounds.ts';
import { clearInterval, now, queueMicrotask, setInterval } from '../../core/real-time.ts';
import type { Participant } from './participant.ts';

const isInExit = (): boolean => (process as { _exiting?: boolean })._exiting === true;

/**
 * The last steps of a process. The app's `exit` listeners may log, so participants flush before
 * those that were added after ours, and close after them.
 */
export class Exit {
  stage: 'running' | 'flushed' | 'closed' = 'running';
  /** The event loop ran dry once. Scheduling another turn of it could keep it going for ever. */
  isWindingDown = false;
  readonly #participants: () => Participant[];
  /** Set while a signal is ending the process. `kill` sends that signal for real. */
  #death: { kill: () => unknown; since: number } | undefined;
  /** The app added an `exit` listener in this task, and `#afterOthers` is not yet behind it. */
  #isOutrun = false;
  #hasCrashed = false;

  constructor(participants: () => Participant[]) {
    this.#participants = participants;
  }

  get isDying(): boolean {
    return this.#death !== undefined;
  }

  get hasOtherListeners(): boolean {
    return process.listeners('exit').some((each) => !this.#isOurs(each));
  }

  /** Returns a function that stops watching. */
  watch(): () => void {
    const events = process as NodeJS.EventEmitter;
    // An `exit` listener that is added from another one is never called.
    if (isInExit() && this.stage === 'running') this.stage = 'flushed';
    events.on('exit', this.#onExit).prependListener('exit', this.#beforeOthers);
    events.prependListener('newListener', this.#onNewListener).on('beforeExit', this.#onBeforeExit);
    // Deno raises no `exit` after `Deno.exit()`.
    if (IS_DENO) addEventListener('unload', this.#onUnload);
    const unwrap = beforeHardExit(this.#close);
    return () => {
      for (const each of [this.#beforeOthers, this.#onExit, this.#afterOthers])
        events.off('exit', each);
      events.off('newListener', this.#onNewListener).off('beforeExit', this.#onBeforeExit);
      if (IS_DENO) removeEventListener('unload', this.#onUnload);
      unwrap();
    };
  }

  /** Writes all, and each later record in its call, until the current task is over. */
  writeThrough(): void {
    for (const each of this.#participants()) queueMicrotask(each.beforeRestart?.() ?? (() => {}));
  }

  /** Call it once an uncaught error has been logged. */
  noteUncaught(): void {
    // An `exit` listener has thrown, so those after it are never called.
    if (isInExit()) this.#close();
    if (this.#isOutrun) this.#listenLast();
    this.#hasCrashed = process.listenerCount('uncaughtException') === 0;
    // Deno ends with no further event.
    if (this.#hasCrashed && IS_DENO) this.writeThrough();
  }

  /** Closes all and calls `kill`. It returns only if the process has outlived that. */
  dieNow(kill: () => unknown): void {
    this.#death = { kill, since: now() };
    this.#finish(true);
  }

  /** The same, after the work that needs the event loop. A program that exits meanwhile still dies. */
  async die(kill: () => unknown): Promise<void> {
    const since = now();
    this.#death = { kill, since };
    const keepAlive = setInterval(() => {}, 1000);
    // Again and again, because a sink that flushes may log to another logger.
    for (let waits = this.#prepare(since, true); waits.length > 0; ) {
      await Promise.all(waits);
      waits = this.#prepare(since, true);
    }
    clearInterval(keepAlive);
    this.#finish(true);
  }

  #isOurs(listener: unknown): boolean {
    return ([this.#beforeOthers, this.#onExit, this.#afterOthers] as unknown[]).includes(listener);
  }

  readonly #onNewListener = (event: string, added: unknown): void => {
    if (event !== 'exit' || this.#isOurs(added)) return;
    this.#isOutrun = isMainThread();
    queueMicrotask(() => this.#listenLast());
  };

  #listenLast(): void {
    this.#isOutrun = false;
    if (process.listeners('exit').includes(this.#onExit))
      process.off('exit', this.#afterOthers).on('exit', this.#afterOthers);
  }

  readonly #onBeforeExit = (): void => {
    this.isWindingDown = true;
    // Another listener may give the process more to do.
    const isFinal = process.listenerCount('beforeExit') === 1 && !waitsForSaves();
    const since = now();
    const prepare = (): void => void this.#prepare(since, isFinal);
    if (isFinal) prepare();
    // After the others, because what they log brings no further `beforeExit`.
    else queueMicrotask(prepare);
  };

  #prepare(since: number, isFinal: boolean): Promise<void>[] {
    return this.#participants().flatMap((each) => each.prepareExit?.(since, isFinal) ?? []);
  }

  readonly #beforeOthers = (): void => {
    // Again, because a library may have put back the `reallyExit` that it saw before ours.
    beforeHardExit(this.#close);
    // After an uncaught error, Node passes over a listener's throw in silence, and skips the rest.
    if (this.#hasCrashed && !IS_BUN && this.hasOtherListeners) this.writeThrough();
  };

  readonly #onExit = (): void => {
    this.#finish(!this.#isOutrun && !process.listeners('exit').includes(this.#afterOthers));
  };

  readonly #afterOthers = (): void => {
    if (!this.#isOutrun) this.#close();
  };

  /** `exit` follows if the program has run out of work. */
  readonly #onUnload = (): void => {
    if (this.stage !== 'closed') this.#finish(!(this.isWindingDown && this.hasOtherListeners));
  };

  readonly #close = (): void => {
    if (this.stage !== 'closed') this.#finish(true);
  };

  #finish(isLast: boolean): void {
    const death = this.#death;
    const since = death && this.stage === 'running' ? death.since : now();
    const mayClose = isLast || death !== undefined;
    this.stage = mayClose ? 'closed' : 'flushed';
    for (const each of this.#participants()) each.exit(since, mayClose);
    // Process 1 of a container is not ended by a signal's default action, and so goes on.
    if (mayClose && !(death && process.pid === 1))
      for (const each of this.#participants()) each.end?.();
    if (!death) return;
    try {
      death.kill();
    } finally {
      this.#death = undefined;
      this.stage = 'running';
    }
  }
}
