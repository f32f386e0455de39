import type { MessagePort } from 'node:worker_threads';
import { Decoder } from '../../core/codec/decoder.ts';
import type { Packed } from '../../core/codec/frame-output.ts';
import { waitingTime } from '../../core/real-time.ts';
import { Stall } from '../../core/stall.ts';
import * as Protocol from '../../worker/protocol.ts';
import type { Consumer } from './consumer.ts';
import { portableRedaction } from './portable.ts';
import { createChannel, type LogWorker, spawnWorker, workerThreads } from './spawn-worker.ts';

/** How long a call waits on a worker that shows no sign of life, in milliseconds. */
const SILENCE_TIMEOUT = 3000;
/** A blocked thread hears of no error, so a worker that has not started by then is given up. */
const START_TIMEOUT = 5000;
const WAIT_SLICE = 10;

export interface Death {
  hadStarted: boolean;
  /** The id of the sink whose code ran last. */
  suspect: number;
  cause: unknown;
}

/** A drain in a worker thread. It works from a blocked thread too: no step needs an event. */
export class ThreadConsumer implements Consumer {
  readonly kind = 'worker';
  readonly status: Int32Array = new Int32Array(new SharedArrayBuffer(Protocol.STATUS_WORDS * 4));
  readonly #onReply: (reply: Protocol.Reply) => void;
  readonly #onDeath: (death: Death) => void;
  readonly #port: MessagePort;
  readonly #worker: LogWorker;
  readonly #spawnedAt = waitingTime();
  /** The commands so far, until the worker has started. Whoever stands in for it needs them. */
  #unread: Protocol.PlacedCommand[] | undefined = [];
  #isGone = false;
  #lastBeat = 0;
  readonly #silence = new Stall();

  constructor(
    channel: Protocol.ChannelAddress,
    settings: Protocol.DrainSettings,
    onReply: (reply: Protocol.Reply) => void,
    onDeath: (death: Death) => void,
  ) {
    const { port1, port2 } = createChannel();
    this.#onReply = onReply;
    this.#onDeath = onDeath;
    this.#port = port1;
    const portable = { ...settings, redaction: portableRedaction(settings.redaction) };
    const data = { channel, settings: portable, status: this.status, port: port2 };
    this.#worker = spawnWorker(data, (cause) => this.#noteDeath(cause));
    port1.addEventListener('message', (event) => this.#receive((event as MessageEvent).data));
    port1.start();
    port1.unref();
  }

  get isReady(): boolean {
    return Atomics.load(this.status, Protocol.START) === Protocol.STARTED;
  }

  send(command: Protocol.PlacedCommand): void {
    if (this.isReady) this.#unread = undefined;
    this.#unread?.push(command);
    this.#port.postMessage(cloneable(command));
    Atomics.add(this.status, Protocol.COMMANDS_SENT, 1);
    this.wake();
  }

  wake(): void {
    Atomics.store(this.status, Protocol.WAKE_LEVEL, Protocol.NO_LEVEL);
    Atomics.add(this.status, Protocol.BELL, 1);
    Atomics.notify(this.status, Protocol.BELL);
  }

  makeRoom(mayWait: boolean): boolean {
    if (this.#checkForDeath()) return true;
    this.wake();
    if (!mayWait) return false;
    if (this.#hasBeaten()) return true;
    if (this.#silence.lengthAt(this.#lastBeat) > SILENCE_TIMEOUT && this.isReady) return false;
    return this.block();
  }

  poll(): void {
    if (!this.#checkForDeath()) this.#receiveAll();
  }

  block(): boolean {
    if (!this.#hasBeaten())
      Atomics.wait(this.status, Protocol.HEARTBEAT, this.#lastBeat, WAIT_SLICE);
    return true;
  }

  /** Keeps a worker that has not started from ever doing so, and then returns what it was sent. */
  withdraw(): Protocol.PlacedCommand[] | undefined {
    // A format that came later than the sink is not among its options until the worker has it.
    const hasFunction = this.#unread?.some(
      (each) => each.kind === 'format' && each.format?.functions.length,
    );
    if (hasFunction || !this.#giveUpStart()) return undefined;
    void this.stop();
    return this.#unread;
  }

  async stop(): Promise<void> {
    this.#receiveAll();
    this.#isGone = true;
    this.#port.close();
    await this.#worker.terminate();
  }

  #giveUpStart(): boolean {
    return Atomics.compareExchange(this.status, Protocol.START, 0, Protocol.GIVEN_UP) === 0;
  }

  #hasBeaten(): boolean {
    const beat = Atomics.load(this.status, Protocol.HEARTBEAT);
    if (beat === this.#lastBeat) return false;
    this.#lastBeat = beat;
    return true;
  }

  #receiveAll(): void {
    while (!this.#isGone && this.isReady) {
      const received = workerThreads().receiveMessageOnPort(this.#port);
      if (!received) return;
      this.#receive(received.message);
    }
  }

  #receive(reply: Protocol.Reply): void {
    if (reply.kind === 'failure') {
      Atomics.add(this.status, Protocol.FAILURES_READ, 1);
      reply.cause = new Decoder().unpack(reply.cause as Packed);
    }
    this.#onReply(reply);
  }

  #checkForDeath(): boolean {
    if (Atomics.load(this.status, Protocol.HAS_DIED)) {
      this.#noteDeath(undefined);
    } else if (!this.isReady && waitingTime() - this.#spawnedAt > START_TIMEOUT) {
      if (this.#giveUpStart())
        this.#noteDeath(new Error(`It did not start within ${START_TIMEOUT} ms.`));
    }
    return this.#isGone;
  }

  #noteDeath(cause: unknown): void {
    this.#receiveAll();
    if (this.#isGone) return;
    void this.stop();
    const suspect = Atomics.load(this.status, Protocol.LAST_ENTERED);
    this.#onDeath({ hadStarted: this.isReady, suspect, cause });
  }
}

function cloneable(command: Protocol.PlacedCommand): object {
  const hasClass = command.kind === 'open' && command.recipe.kind === 'built-in';
  return hasClass ? { ...command, recipe: { ...command.recipe, load: undefined } } : command;
}
