import { receiveMessageOnPort } from 'node:worker_threads';
import { Encoder } from '../../core/codec/encoder.ts';
import type { LoggerErrorCode } from '../../core/errors.ts';
import { loadJournal, loadRedaction } from '../../features/load.ts';
import type { KeyRule } from '../../features/redaction/key-rule.ts';
import { Drain, type Turn } from '../pipeline/drain.ts';
import * as Protocol from '../protocol.ts';
import { fromPortable } from '../sink/portable.ts';
import { findBuiltInSink } from './built-in-sinks.ts';
import { Sweeper } from './sweeper.ts';

/** Urgent records wake the worker at most about once in this many milliseconds. */
const SHORT_NAP = 1;
/** How soon it looks again at a sink that has no room. */
const HELD_NAP = 10;
/** How long it works before it lets timers and sockets have a turn, in milliseconds. */
const TIME_SLICE = 1;
const DROP_REPORT_INTERVAL = 100;
/** A calling thread that never reads its messages must not run out of memory for them. */
const MAX_UNREAD_FAILURES = 1000;

/** Runs a drain in the worker: batches while there is work, no CPU while there is none. */
export class DrainLoop {
  readonly #drain: Drain;
  readonly #sweeper: Sweeper;
  readonly #data: Protocol.WorkerData;
  readonly #status: Int32Array;
  readonly #causes = new Encoder(undefined, 64 * 1024);
  readonly #secrets: KeyRule | undefined;
  #commandsRead = 0;
  #failuresSent = 0;
  #dropsReportedAt = 0;
  #isHeld = false;
  #isIdleUntold = false;

  constructor(data: Protocol.WorkerData) {
    const { status } = data;
    this.#data = data;
    this.#status = status;
    const redaction = fromPortable(data.settings.redaction);
    this.#secrets = redaction && loadRedaction().KeyRule.from(redaction);
    const channel =
      'journalPath' in data.channel
        ? Protocol.journalChannel(
            loadJournal().JournalFile.map(data.channel.journalPath),
            Protocol.WORKER_RING,
          )
        : data.channel;
    const onResume = (): void => {
      if (this.#isHeld) Atomics.notify(status, Protocol.BELL);
      this.#reportIdle();
      this.beat();
    };
    const settings = { ...data.settings, redaction, isInWorker: true };
    this.#drain = new Drain(channel, settings, status, (reply) => this.#reply(reply), onResume);
    this.#sweeper = new Sweeper(this.#drain);
  }

  /** For a failure that cannot be pinned on a sink. */
  report(code: LoggerErrorCode, message: string, cause: unknown): void {
    this.#reply({ kind: 'failure', code, sinkName: undefined, message, cause, depth: 0 });
  }

  #reply(reply: Protocol.Reply): void {
    let message = reply;
    if (reply.kind === 'failure') {
      const unread = this.#failuresSent - Atomics.load(this.#status, Protocol.FAILURES_READ);
      if (unread >= MAX_UNREAD_FAILURES && reply.code !== 'SINK_DISABLED') return;
      this.#failuresSent++;
      // Structured cloning would lose an error's own properties, and throws on some values.
      message = { ...reply, cause: this.#causes.pack(reply.cause, this.#secrets) };
    }
    this.#data.port.postMessage(message);
    this.beat();
  }

  beat(): void {
    Atomics.add(this.#status, Protocol.HEARTBEAT, 1);
    Atomics.notify(this.#status, Protocol.HEARTBEAT);
  }

  /**
   * After records it naps, and lets the next ones gather unless one is urgent. After a nap in which
   * none came it sleeps, and any record wakes it.
   */
  async run(): Promise<never> {
    const status = this.#status;
    const { ring } = this.#drain;
    const nap = Math.max(this.#data.settings.batchTimeout, 0.1);
    for (let lastAt = -Infinity; ; ) {
      const startedAt = performance.now();
      const isRushed = startedAt - lastAt < SHORT_NAP;
      lastAt = startedAt;
      // Both before the ring is read, so that no record falls between the work and the nap.
      const bell = Atomics.load(status, Protocol.BELL);
      Atomics.store(
        status,
        Protocol.WAKE_LEVEL,
        isRushed ? Protocol.NO_LEVEL : Protocol.URGENT_LEVEL,
      );
      const before = ring.position;
      const turn = this.#work(startedAt);
      this.#isHeld = turn === 'held';
      if (turn === 'more') {
        await new Promise((resolve) => setImmediate(resolve));
      } else if (this.#isHeld) {
        await this.#waitForBell(bell, HELD_NAP);
      } else if (ring.position !== before) {
        await this.#waitForBell(bell, isRushed ? Math.min(SHORT_NAP, nap) : nap);
      } else {
        this.#drain.reportDrops();
        Atomics.store(status, Protocol.WAKE_LEVEL, Protocol.ANY_LEVEL);
        if (ring.published === ring.position) await this.#waitForBell(bell, Infinity);
      }
    }
  }

  #work(startedAt: number): Turn {
    const drain = this.#drain;
    for (;;) {
      // In this order: a command is counted before the records that follow it are published.
      const { published } = drain.ring;
      this.#readCommands();
      const before = drain.ring.position;
      const turn = drain.takeTurn(published);
      drain.deliver();
      this.#isIdleUntold ||= drain.ring.position !== before;
      this.beat();

      const now = performance.now();
      this.#sweeper.sweepIfDue(now);
      if (now - this.#dropsReportedAt > DROP_REPORT_INTERVAL) {
        this.#dropsReportedAt = now;
        drain.reportDrops();
      }
      if (turn === 'empty') this.#reportIdle();
      if (turn !== 'more' || now - startedAt > TIME_SLICE) return turn;
    }
  }

  #readCommands(): void {
    while (this.#commandsRead !== Atomics.load(this.#status, Protocol.COMMANDS_SENT)) {
      const received = receiveMessageOnPort(this.#data.port);
      if (!received) continue;
      this.#commandsRead = (this.#commandsRead + 1) | 0;
      const command: Protocol.PlacedCommand = received.message;
      const recipe = command.kind === 'open' ? command.recipe : undefined;
      if (recipe?.kind === 'built-in') recipe.load = () => findBuiltInSink(recipe.name);
      this.#drain.enqueue(command);
    }
  }

  #reportIdle(): void {
    if (!this.#isIdleUntold || !this.#status[Protocol.WANTS_IDLE] || !this.#drain.isIdle) return;
    this.#isIdleUntold = false;
    // One at a time: the flag is set again when this is read.
    Atomics.store(this.#status, Protocol.WANTS_IDLE, 0);
    this.#reply({ kind: 'idle' });
  }

  #waitForBell(rung: number, timeout: number): Promise<unknown> {
    const wait = Atomics.waitAsync(this.#status, Protocol.BELL, rung, timeout);
    return wait.async ? wait.value : new Promise((resolve) => setImmediate(resolve));
  }
}
