import { Buffer } from 'node:buffer';
import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import { isAfter, KIND_AT, PLACEHOLDER } from '../../core/codec/frame.ts';
import { ShapeReader } from '../../core/codec/shapes.ts';
import { clearTimeout, setTimeout } from '../../core/real-time.ts';
import { SinkCounters } from '../../core/ring/counters.ts';
import { RingReader } from '../../core/ring/ring.ts';
import type { JournalFile } from '../../features/journal/journal-file.ts';
import { Formatters } from '../delivery/formatter.ts';
import type {
  BarrierCommand,
  Channel,
  Command,
  DrainSettings,
  PlacedCommand,
} from '../protocol.ts';
import { HELD_BY, type Reply, TAKEN_THROUGH, WANTS_ROOM } from '../protocol.ts';
import { Frames } from '../records/frames.ts';
import { RecordReader } from '../records/record-reader.ts';
import { GuardedSink } from '../sink/guarded-sink.ts';
import { fromPortable } from '../sink/portable.ts';
import { Pump } from './pump.ts';

/** Small enough for the processor's cache, large enough that a write call is rare. */
const MAX_TURN_BYTES: number = 128 * 1024;
const HANDOVER_TIMEOUT = 1000;

/** `held`: a sink that is waited for has no room. */
export type Turn = 'more' | 'empty' | 'held';

/** Takes records and commands from a ring, in their order, and fans them out. */
export class Drain {
  readonly ring: RingReader;
  readonly reader: RecordReader;
  /** Since the last full sweep. */
  closedSinks = 0;
  readonly #settings: DrainSettings;
  readonly #status: Int32Array;
  readonly #reply: (reply: Reply) => void;
  readonly #onResume: () => void;
  readonly #journal: JournalFile | undefined;
  /** A turn is released whole, so in a journal it is a small part of the ring. */
  readonly #maxTurnBytes: number;
  readonly #pumps = new Map<number, Pump>();
  readonly #formatters: Formatters;
  readonly #commands: PlacedCommand[] = [];
  /** Sinks that are still closing, by name. One that takes over the name waits for them. */
  readonly #closing = new Map<string, Promise<void>>();
  /** Turns whose bytes are still retained. */
  readonly #retained: { end: number; lastSequence: number }[] = [];
  #large: Uint8Array | undefined;

  /** `onResume` is called when work that had to wait has moved on. */
  constructor(
    channel: Channel,
    settings: DrainSettings,
    status: Int32Array,
    reply: (reply: Reply) => void,
    onResume: () => void,
  ) {
    const { buffer, byteOffset, length } = channel.shapes;
    const shapes = new ShapeReader(Buffer.from(buffer, byteOffset, length) as Bytes);
    this.ring = new RingReader(channel.ring);
    this.reader = new RecordReader(new Decoder(shapes));
    this.#formatters = new Formatters(this.reader);
    this.#settings = settings;
    this.#status = status;
    this.#reply = reply;
    this.#onResume = onResume;
    this.#journal = channel.journal;
    this.#maxTurnBytes = Math.min(MAX_TURN_BYTES, this.ring.capacity / (channel.journal ? 8 : 1));
  }

  get hasWork(): boolean {
    return this.#commands.length > 0 || this.ring.position !== this.ring.published;
  }

  get isIdle(): boolean {
    if (this.hasWork) return false;
    for (const pump of this.#pumps.values()) if (!pump.isIdle) return false;
    return true;
  }

  get isRetrying(): boolean {
    for (const pump of this.#pumps.values()) if (pump.isRetrying) return true;
    return false;
  }

  enqueue(command: PlacedCommand): void {
    if (command.kind === 'cancel') {
      const { ticket } = command;
      const index = this.#commands.findIndex((each) => 'ticket' in each && each.ticket === ticket);
      if (index >= 0) this.#commands.splice(index, 1);
      this.#pumps.get(command.sinkId)?.cancel(ticket);
    } else if (command.kind === 'abandon' && this.#pumps.has(command.sinkId)) {
      // Its spool is let go of at once, because the process may end before the next turn.
      this.#pumps.get(command.sinkId)?.stop();
      this.#commands.unshift({ ...command, at: this.ring.position });
    } else {
      this.#commands.push(command);
    }
  }

  /**
   * Moves one batch from the ring towards the sinks. Every command that was sent before the cursor
   * reached `published` must have been enqueued.
   */
  takeTurn(published: number): Turn {
    const { ring } = this;
    let next = this.#commands[0];
    for (; next && !isAfter(next.at, ring.position); next = this.#commands[0]) {
      this.#apply(this.#commands.shift() as Command);
    }
    const until = next && isAfter(published, next.at) ? next.at : published;
    const readable = ring.readable(until);
    if (readable === 0) return next ? 'more' : 'empty';

    let room = this.#maxTurnBytes;
    for (const pump of this.#pumps.values()) {
      room = Math.min(room, pump.room);
      if (room > 0) continue;
      this.#status[HELD_BY] = pump.id;
      return 'held';
    }
    this.#status[HELD_BY] = 0;

    const { maxBacklogRecords } = this.#settings;
    const isLarge = ring.bytes[ring.offset + KIND_AT] === PLACEHOLDER;
    const frames = isLarge
      ? Frames.copyOf(this.#large as Uint8Array)
      : new Frames(ring.bytes, ring.view, ring.offset, Math.min(readable, room), maxBacklogRecords);
    this.#large = undefined;
    // Before a sink can count them as written: a caller that sees that count expects to find room.
    Atomics.store(this.#status, TAKEN_THROUGH, frames.lastSequence);
    // Writing comes last, so that no sink's counts and spool wait for another's disk.
    const direct = [...this.#pumps.values()].filter((pump) => pump.accept(frames));
    for (const pump of direct) pump.writeDirectly(frames);
    ring.advance(isLarge ? ring.view.getInt32(ring.offset, true) : frames.size);
    this.#retained.push({ end: ring.position, lastSequence: frames.lastSequence });
    this.#release();
    return ring.position === published && !next ? 'empty' : 'more';
  }

  /**
   * The short way for inline mode: one record, for text sinks that are idle and have a plan for it.
   * Nothing is counted before it is written. So after `false` or an error, `takeTurn` can go on.
   */
  writeAtOnce(): boolean {
    const { ring } = this;
    if (this.#commands.length > 0 || this.#retained.length > 0) return false;
    const size = (ring.published - ring.position) | 0;
    const frame = new Frames(ring.bytes, ring.view, ring.offset, size, 1);
    if (size === 0 || frame.size !== size) return false;
    for (const pump of this.#pumps.values()) if (!pump.writeAtOnce(frame)) return false;
    this.#status[TAKEN_THROUGH] = frame.lastSequence;
    ring.advance(size);
    ring.release(ring.position, frame.lastSequence);
    return true;
  }

  /** Lets each sink have what it can take now. */
  deliver(): void {
    const isUrgent = !!this.#journal && this.#retainedBytes > this.ring.capacity / 4;
    for (const pump of this.#pumps.values()) pump.deliver(isUrgent);
    this.#release();
  }

  reportDrops(): void {
    for (const pump of this.#pumps.values()) pump.reportDrops();
  }

  get #retainedBytes(): number {
    return (this.ring.position - this.ring.released) | 0;
  }

  /**
   * The share of the ring that may stay unreleased for sinks that are behind. What is still in the
   * ring survives the death of the worker and, in a journal, of the process.
   */
  #retainedShare(): number {
    const { isInWorker, callsWaitForRoom } = this.#settings;
    if (!this.#journal) return isInWorker ? 1 / 4 : 0;
    return callsWaitForRoom && Atomics.exchange(this.#status, WANTS_ROOM, 0) === 0 ? 1 : 1 / 2;
  }

  #release(): void {
    const { ring } = this;
    const maxRetained = ring.capacity * this.#retainedShare();
    for (let turn = this.#retained[0]; turn; turn = this.#retained[0]) {
      for (const pump of this.#pumps.values()) {
        if (pump.isDoneThrough(turn.lastSequence)) continue;
        if (this.#retainedBytes <= maxRetained || (this.#journal && pump.isProtected)) return;
      }
      ring.release(turn.end, turn.lastSequence);
      this.#retained.shift();
    }
  }

  #apply(command: Command): void {
    if (command.kind === 'large') {
      this.#large = command.frame;
      return;
    }
    if (command.kind === 'open') {
      this.#open(command);
      return;
    }
    const pump = this.#pumps.get(command.sinkId);
    if (command.kind === 'configure') {
      pump?.configure(fromPortable(command.options));
    } else if (command.kind === 'gap') {
      pump?.noteGap(command.count);
    } else if (command.kind === 'abandon') {
      this.reportDrops();
      this.#pumps.delete(command.sinkId);
      pump?.abandon();
    } else if (command.kind !== 'cancel') {
      this.#request(pump, command);
    }
  }

  #open(command: Command & { kind: 'open' }): void {
    const { sinkId, name, counters: place } = command;
    const counters =
      typeof place === 'number' ? this.#journal?.slots[place]?.counters : new SinkCounters(place);
    const sink = new GuardedSink(
      command,
      counters as SinkCounters,
      this.#status,
      this.#reply,
      this.#settings,
    );
    const pump = new Pump(sink, this.#formatters, () => {
      this.#release();
      this.#onResume();
    });
    // A predecessor that can finish at once need not be waited for.
    if (this.#closing.has(name)) this.deliver();
    this.#pumps.set(sinkId, pump);
    pump.open(fromPortable(command.options), this.#closing.get(name));
  }

  #request(pump: Pump | undefined, command: BarrierCommand): void {
    const { kind, sinkId, ticket } = command;
    const onClosed = pump && kind === 'close' ? this.#announceClosing(pump) : undefined;
    const done = (): void => {
      this.reportDrops();
      onClosed?.();
      this.#reply({ kind: 'done', sinkId, ticket });
    };
    if (pump) pump.request(command, done);
    else done();
  }

  #announceClosing({ id, name }: Pump): () => void {
    let handOver = (): void => {};
    const closed = new Promise<void>((resolve) => {
      const timer = setTimeout(() => handOver(), HANDOVER_TIMEOUT).unref();
      handOver = () => {
        clearTimeout(timer);
        if (this.#closing.get(name) === closed) this.#closing.delete(name);
        resolve();
      };
    });
    this.#closing.set(name, closed);
    return () => {
      this.#pumps.delete(id);
      this.closedSinks++;
      handOver();
    };
  }
}
