import type { EventEmitter } from 'node:events';
import { countRecords, describeThrown, type LoggerError } from '../../core/errors.ts';
import { clearTimeout, now, setTimeout, type Timer } from '../../core/real-time.ts';
import { currentSinkContext, runInSinkContext } from '../../core/sink-context.ts';
import { warnOnStderr } from '../../core/warning.ts';
import { outsideRequests } from './background.ts';
import { hooks } from './hooks.ts';
import type { Participant } from './participant.ts';

export type DropReason = keyof typeof DROP_CAUSES;

/** What the `drop` event says: how many records a sink will not get, and why. */
export interface DropEvent {
  /** Absent if the record was for no known sink. */
  sinkName: string | undefined;
  count: number;
  reason: DropReason;
}

/** A logger's events, with their arguments. */
export interface LoggerEvents {
  /** A sink failed, or something else went wrong after set-up. */
  sinkError: [error: LoggerError];
  /** A sink could not be built. */
  registerSinkError: [error: LoggerError];
  /** Records will not reach a sink. Drops in quick succession share an event. */
  drop: [event: DropEvent];
  /** Nothing that was logged is pending any more. */
  drained: [];
  /** A flush has finished. */
  flush: [];
  /** The logger is closed. */
  close: [];
  /** Never raised: such errors are `sinkError`s. It is here for programs from `@nowarajs/logger`. */
  onBeforeExitError: [error: LoggerError];
}

const DROP_CAUSES = {
  ring: 'the ring was full. Raise bufferBytes, or look for a sink that blocks the worker',
  backlog:
    "its backlog was full. Raise maxBacklogBytes or its spool's maxBytes, or set overflow: 'wait'",
  timeout:
    'they were still pending when the wait for it ended. Check its destination, raise exitTimeout, or await close() before an exit',
  closed: 'they were logged after it was closed',
  crash: 'the worker died while it held them',
  recursion: 'logging them led to more logging, again and again, or the stack was full',
  error: 'the log call itself failed',
  'unknown-sink': 'they named no registered sink, or none at all where every sink is explicit',
} as const;

const COALESCE_MS = 100;
export const STDERR_PAUSE_MS = 10_000;
export const MAX_REMEMBERED_FAILURES = 100;

/** Tells the app what went wrong: through an event, or on stderr if nobody listens. */
export class Reporter implements Participant {
  /** For `flush({ strict: true })`. */
  failures: LoggerError[] = [];
  /** Called when a drain has nothing left to do, while someone listens for `drained`. */
  onIdle: (() => void) | undefined;
  readonly #events: EventEmitter<LoggerEvents>;
  readonly #drops = new Map<string, DropEvent>();
  /** Drops that no listener took and that stderr has not shown yet. */
  readonly #unshown = new Map<string, DropEvent>();
  readonly #shownAt = new Map<string, number>();
  readonly #warned = new Set<string>();
  #timer: Timer | undefined;

  constructor(events: EventEmitter<LoggerEvents>) {
    this.#events = events;
  }

  hasListeners(event: keyof LoggerEvents): boolean {
    return this.#events.listenerCount(event) > 0;
  }

  emit(event: 'drained' | 'flush' | 'close'): void {
    this.#call(event, 0);
  }

  /**
   * Returns whether a listener got it, or stderr, or neither. A strict flush does not reject for an error that
   * `isLossless`.
   */
  error(error: LoggerError, depth = 0, isLossless = false): 'heard' | 'shown' | 'withheld' {
    if (!isLossless && this.failures.length < MAX_REMEMBERED_FAILURES) this.failures.push(error);
    const event = error.code === 'SINK_OPEN_FAILED' ? 'registerSinkError' : 'sinkError';
    // Unknown names may be data that differs each time, so they share one key.
    const key = error.code === 'UNKNOWN_SINK' ? error.code : `${error.code} ${error.sinkName}`;
    if (this.hasListeners(event)) {
      this.#call(event, depth, error);
      return 'heard';
    }
    if (!this.#mayShow(key)) return 'withheld';
    warnOnStderr(error.message);
    return 'shown';
  }

  /** For a mistake in the program that costs no record, and comes again with each request. */
  warnOnce(error: LoggerError): void {
    if (this.#warned.has(error.code)) return;
    this.#warned.add(error.code);
    this.error(error, 0, true);
  }

  /** The first drop is told at once, and those that follow it together. */
  drop(sinkName: string | undefined, count: number, reason: DropReason): void {
    add(this.#drops, { sinkName, count, reason });
    if (!this.#timer) hooks.join(this);
    if (hooks.isExiting) {
      this.finish();
    } else if (!this.#timer) {
      this.#timer = setTimeout(() => this.#onTimer(), COALESCE_MS).unref();
      this.emitDrops();
    }
  }

  emitDrops(): void {
    const drops = [...this.#drops.values()];
    this.#drops.clear();
    for (const drop of drops) {
      // A listener that logs would feed the very loop that it is told about.
      const isHeard = this.hasListeners('drop') && drop.reason !== 'recursion';
      if (isHeard) this.#call('drop', 0, { ...drop });
      // At exit a listener may have no way left to pass it on.
      if (!isHeard || hooks.isExiting) add(this.#unshown, drop);
    }
    this.#showDrops((key) => this.#mayShow(key));
  }

  /** Says all that is still unsaid. */
  finish(): void {
    // First, because a listener that logs may cause another drop.
    clearTimeout(this.#timer);
    this.#timer = undefined;
    hooks.leave(this);
    this.emitDrops();
    this.#showDrops(() => true);
  }

  exit(): void {
    this.finish();
  }

  #onTimer(): void {
    this.emitDrops();
    if (this.#unshown.size + this.#drops.size > 0) this.#timer?.refresh();
    else this.finish();
  }

  #showDrops(mayShow: (key: string) => boolean): void {
    for (const [key, { sinkName, count, reason }] of this.#unshown) {
      if (!mayShow(key)) continue;
      this.#unshown.delete(key);
      const place = sinkName === undefined ? '' : ` for sink "${sinkName}"`;
      warnOnStderr(`dropped ${countRecords(count)}${place}: ${DROP_CAUSES[reason]}.`);
    }
  }

  #mayShow(key: string): boolean {
    const time = now();
    if (time - (this.#shownAt.get(key) ?? -Infinity) < STDERR_PAUSE_MS) return false;
    this.#shownAt.set(key, time);
    return true;
  }

  /** What a listener logs lies one step deeper than the record that it hears about. */
  #call(event: keyof LoggerEvents, depth: number, ...args: unknown[]): void {
    if (!this.hasListeners(event)) return;
    // No record causes a flush, so a listener that leads to the next one is no loop of logging.
    const inherited = event === 'flush' ? 0 : (currentSinkContext()?.depth ?? -1) + 1;
    const emit = (): boolean => (this.#events as EventEmitter).emit(event, ...args);
    try {
      outsideRequests(() => runInSinkContext({ depth: Math.max(depth, inherited) }, emit));
    } catch (error) {
      if (this.#mayShow(event))
        warnOnStderr(`a "${event}" listener threw: ${describeThrown(error)}`);
    }
  }
}

function add(drops: Map<string, DropEvent>, drop: DropEvent): void {
  const key = `${drop.reason} ${drop.sinkName}`;
  const known = drops.get(key);
  if (known) known.count += drop.count;
  else drops.set(key, drop);
}
