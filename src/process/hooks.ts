import { isMainThread, restartSignal } from '../../core/environment.ts';
import { around } from '../../core/exit-workarounds.ts';
import { now, queueMicrotask, setTimeout } from '../../core/real-time.ts';
import { Exit } from './exit.ts';
import { Listeners } from './listeners.ts';
import type { Participant } from './participant.ts';
import { endingSignalOf } from './signals.ts';

/** Programs handle these to reload, and a wait for a slow sink would hold that up. */
const RELOADING = ['SIGHUP', 'SIGUSR2'];

/**
 * Tells participants of signals, uncaught errors and the exit. There is one set of listeners however
 * many loggers there are, and none without a logger. Other versions of ringlog share the object, so
 * no public member may go, and a new one may be missing.
 */
class ProcessHooks {
  hasReloaded?: boolean;
  readonly #participants = new Set<Participant>();
  readonly #loadedFrom = new Set<string>();
  readonly #listeners = new Listeners();
  readonly #exit = new Exit(() => [...this.#participants]);
  /** Undoes what was changed in the process, while there are participants. */
  #undo: (() => void)[] = [];
  #lastCaptured: unknown = this;

  get isWindingDown(): boolean {
    return this.#exit.isWindingDown;
  }

  get isExiting(): boolean {
    return this.#exit.stage !== 'running';
  }

  get hasOtherExitListeners(): boolean {
    return this.#exit.hasOtherListeners;
  }

  /** Returns false if it had joined already. */
  join(participant: Participant): boolean {
    if (this.#participants.has(participant)) return false;
    this.#participants.add(participant);
    this.#listen();
    return true;
  }

  leave(participant: Participant): void {
    if (this.#participants.delete(participant)) this.#listen();
  }

  /** Only `bun --hot` evaluates a module of ringlog twice. */
  noteLoad(moduleUrl: string): void {
    if (this.#loadedFrom.has(moduleUrl)) {
      this.hasReloaded = true;
      for (const each of [...this.#participants]) each.suspend?.();
    }
    this.#loadedFrom.add(moduleUrl);
  }

  #listen(): void {
    const wanted = new Map<string, (argument: unknown) => void>();
    for (const { signals = [], logUncaught } of this.#participants) {
      for (const signal of signals) wanted.set(signal, () => this.#onSignal(signal));
      wanted.set('uncaughtExceptionMonitor', (error) => this.#onUncaught(error));
      if (logUncaught) wanted.set('unhandledRejection', (reason) => this.#onRejection(reason));
    }
    this.#listeners.set(wanted);
    if (this.#participants.size === 0) for (const undo of this.#undo.splice(0)) undo();
    else if (this.#undo.length === 0)
      this.#undo = [
        this.#exit.watch(),
        around('kill', (send, pid, signal) => this.#onKill(pid, signal, send)),
        around('execve', (replace) => this.#exit.dieNow(replace)),
      ];
  }

  #onSignal(signal: string): void {
    if (signal === restartSignal()) this.#exit.writeThrough();
    this.#listeners.pause(signal);
    if (!this.#listeners.hasOthers(signal)) {
      const kill = this.#listeningAfter(() => process.kill(process.pid, signal));
      // `bun --watch` restarts before this runs. Raising the signal sooner would end the watcher.
      queueMicrotask(() => void this.#exit.die(kill));
      return;
    }
    // The app's handler keeps control, but may be followed by a SIGKILL.
    const since = now();
    if (!RELOADING.includes(signal))
      for (const each of [...this.#participants]) each.secure?.(since);
    queueMicrotask(() => {
      if (!this.#exit.isDying) this.#listeners.resume(signal);
    });
  }

  /** A signal that the program raises on itself, and does not handle, ends it here and now. */
  #onKill(pid: unknown, given: unknown, send: () => unknown): unknown {
    const isOwn = Number(pid) === process.pid;
    const isForUs = isOwn || pid === 0 || pid === -process.pid;
    const signal = isForUs && !this.#exit.isDying && isMainThread() && endingSignalOf(given);
    if (!signal || signal === restartSignal() || this.#listeners.hasOthers(signal)) return send();
    this.#listeners.pause(signal);
    const kill = this.#listeningAfter(send);
    const needsEventLoop = [...this.#participants].some((each) => each.needsEventLoop);
    if (isOwn && !this.isExiting && needsEventLoop) void this.#exit.die(kill);
    else this.#exit.dieNow(kill);
    return true;
  }

  /** For a process that outlives the signal, as process 1 of a container does. */
  #listeningAfter(kill: () => unknown): () => void {
    return () => {
      kill();
      setTimeout(() => this.#listeners.resume(), 100).unref();
    };
  }

  #onUncaught(error: unknown): void {
    this.#capture(error, 'Uncaught exception');
    this.#exit.noteUncaught();
  }

  /** Listening for rejections marks them as handled, so a lone listener has to raise it again. */
  #onRejection(reason: unknown): void {
    this.#capture(reason, 'Unhandled rejection');
    if (this.#listeners.hasOthers('unhandledRejection')) return;
    this.#listeners.pause('unhandledRejection');
    void Promise.reject(reason);
    setTimeout(() => this.#listeners.resume('unhandledRejection')).unref();
  }

  #capture(error: unknown, message: string): void {
    // A rejection that was raised again may come back as an exception, which Node wraps unless it is an Error.
    const isWrapped =
      (error as NodeJS.ErrnoException | undefined)?.code === 'ERR_UNHANDLED_REJECTION';
    const isRepeat = error === this.#lastCaptured || isWrapped;
    if (isRepeat && this.#listeners.isPaused('unhandledRejection')) return;
    this.#lastCaptured = error;
    for (const each of [...this.#participants]) each.logUncaught?.(error, message);
  }
}

const KEY = Symbol.for('ringlog.lifecycle.1');
const shared = globalThis as { [KEY]?: ProcessHooks };
shared[KEY] ??= new ProcessHooks();

/** Global, so that copies and reloads of ringlog do not take each other for the app. */
export const hooks: ProcessHooks = shared[KEY];
