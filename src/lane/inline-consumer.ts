import { IS_BUN } from '../../core/environment.ts';
import { queueMicrotask, setImmediate, setTimeout } from '../../core/real-time.ts';
import { sleepSync } from '../../core/waiting.ts';
import { Drain, type Turn } from '../../worker/pipeline/drain.ts';
import * as Protocol from '../../worker/protocol.ts';
import { outsideRequests } from '../process/background.ts';
import { hooks } from '../process/hooks.ts';
import type { Consumer } from './consumer.ts';

/** A drain on the calling thread: the same pipeline as the worker's, run in a call or soon after. */
export class InlineConsumer implements Consumer {
  readonly kind: 'deferred' | 'inline';
  readonly status: Int32Array = new Int32Array(Protocol.STATUS_WORDS);
  readonly isReady = true;
  readonly #drain: Drain;
  readonly #onReply: (reply: Protocol.Reply) => void;
  /** Replies wait until the drain is between steps, because listeners may do anything. */
  readonly #replies: Protocol.Reply[] = [];
  #isTaking = false;
  #isRunning = false;
  #isScheduled = false;
  /** A turn that was scheduled before must not read the ring, which a journal wipes at close. */
  #isStopped = false;

  constructor(
    kind: 'deferred' | 'inline',
    channel: Protocol.Channel,
    settings: Protocol.DrainSettings,
    onReply: (reply: Protocol.Reply) => void,
  ) {
    this.kind = kind;
    this.#onReply = onReply;
    this.status[Protocol.WAKE_LEVEL] = Protocol.ANY_LEVEL;
    const reply = (message: Protocol.Reply): void => {
      if (this.#replies.push(message) === 1 && !this.#isRunning) queueMicrotask(() => this.poll());
    };
    this.#drain = new Drain(channel, settings, this.status, reply, () => this.poll());
  }

  send(command: Protocol.PlacedCommand): void {
    this.#drain.enqueue(command);
    this.#schedule();
  }

  wake(): void {
    if (this.kind === 'deferred') {
      this.#schedule();
    } else if (!this.#isRunning && !this.#writeAtOnce()) {
      do this.poll();
      while (this.block());
    }
  }

  /** Moves records to the backlogs. Sinks are called only if one that is waited for is full. */
  makeRoom(mayWait: boolean): boolean {
    if (!hasStackRoom()) return false;
    const drain = this.#drain;
    const { released } = drain.ring;
    const turn = drain.hasWork ? this.#takeTurn() : 'held';
    if (turn !== 'held') return turn !== undefined;
    if (!mayWait) return false;
    drain.deliver();
    return this.block() || drain.hasWork || drain.ring.released !== released;
  }

  poll(): void {
    if (this.#isStopped) return;
    if (!hasStackRoom()) {
      this.#schedule();
      return;
    }
    // If it is running, a sink is flushing or exiting from its own code. The others can be served.
    const wasRunning = this.#isRunning;
    this.#isRunning = true;
    try {
      if (this.kind === 'inline') this.#run();
      else outsideRequests(() => this.#run());
    } finally {
      this.#isRunning = wasRunning;
    }
    this.#drain.reportDrops();
    for (let reply = this.#replies.shift(); reply; reply = this.#replies.shift())
      this.#onReply(reply);
  }

  block(): boolean {
    if (!this.#drain.isRetrying) return false;
    sleepSync(1);
    return true;
  }

  async stop(): Promise<void> {
    this.poll();
    this.#isStopped = true;
  }

  /** It runs only code that has run before, and no user's sink, so it needs far less of the stack. */
  #writeAtOnce(): boolean {
    if (this.#isStopped || this.#isTaking || this.status[Protocol.WANTS_IDLE]) return false;
    this.#isRunning = this.#isTaking = true;
    try {
      // A replaced `process.stdout.write` may have logged meanwhile.
      return descend(SHORT_PROBE_FRAMES) > 0 && this.#drain.writeAtOnce() && !this.#drain.hasWork;
    } catch {
      // The usual way meets the same error, and reports it.
      return false;
    } finally {
      this.#isRunning = this.#isTaking = false;
    }
  }

  #run(): void {
    const drain = this.#drain;
    for (let wasHeld = false; ; ) {
      const turn = this.#takeTurn();
      drain.deliver();
      if (turn === undefined || !drain.hasWork) break;
      if (turn === 'held' && wasHeld) {
        // A full sink that never recovers has to be noticed, so that the others get their records.
        this.#schedule((run) => setTimeout(run, 10).unref());
        return;
      }
      wasHeld = turn === 'held';
    }
    if (this.status[Protocol.WANTS_IDLE] && drain.isIdle) this.#replies.push({ kind: 'idle' });
  }

  /** Returns `undefined` if a filter or format of a turn under way has called back in. */
  #takeTurn(): Turn | undefined {
    if (this.#isTaking) return undefined;
    this.#isTaking = true;
    try {
      return this.#drain.takeTurn(this.#drain.ring.published);
    } finally {
      this.#isTaking = false;
    }
  }

  #schedule(later = hooks.isWindingDown ? queueMicrotask : soon): void {
    if (this.#isScheduled) return;
    later(() => {
      this.#isScheduled = false;
      this.poll();
    });
    // Only now, because `later` throws if the stack is full.
    this.#isScheduled = true;
  }
}

/** After the current turn of the event loop, so that a response goes out before its log lines. */
function soon(run: () => void): void {
  setImmediate(run);
}

/** About 32 KiB of stack. V8 needs 40 KiB more to call a function that it has yet to compile. */
const PROBE_FRAMES = IS_BUN ? 400 : 1200;

const SHORT_PROBE_FRAMES = 12;

function descend(frames: number): number {
  return frames === 0 ? 0 : descend(frames - 1) + 1;
}

/** A drain that ran out of stack halfway would lose count, and runaway recursion often logs. */
function hasStackRoom(): boolean {
  try {
    return descend(PROBE_FRAMES) > 0;
  } catch {
    return false;
  }
}
