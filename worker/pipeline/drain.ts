import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { Decoder } from '../../core/codec/decoder.ts';
import { isAfter, KIND_AT, PLACEHOLDER } from '../../core/codec/frame.ts';
import { ShapeReader } from '../../core/codec/shapes.ts';
import type { JournalFile } from '../../core/ring/journal-file.ts';
import { RingReader } from '../../core/ring/ring.ts';
import type { Format } from '../../formats/format.ts';
import { Formatter } from '../delivery/formatter.ts';
import type { BarrierKind, Channel, Command, DrainSettings, PlacedCommand } from '../protocol.ts';
import { Span } from '../records/frames.ts';
import { RecordReader } from '../records/record-reader.ts';
import type { HandleHost } from '../sink/guarded-sink.ts';
import { unpack } from '../sink/recipes.ts';
import { Outlet, type OutletHost } from './outlet.ts';

/** Small enough for the processor's cache, large enough that a write call is rare. */
const MAX_TURN_BYTES: number = 128 * 1024;
const HANDOVER_TIMEOUT = 1000;

export interface DrainHost extends HandleHost {
  /** True in the worker, which always gets back to its event loop. */
  readonly mayDefer: boolean;
  resumed(): void;
}

/** `held`: a sink that is waited for has no room. */
export type Turn = 'more' | 'empty' | 'held';

/** Takes records and commands from a ring, in their order, and fans them out. */
export class Drain {
  readonly ring: RingReader;
  readonly reader: RecordReader;
  /** The sequence number of the last record taken. */
  takenThrough: number | undefined;
  readonly #host: DrainHost;
  readonly #journal: JournalFile | undefined;
  /**
   * How much of the ring may stay unreleased for sinks that are behind. What is still in the ring
   * survives the death of the worker and, in a journal, of the process.
   */
  readonly #maxRetained: number;
  /** A turn is released whole, so in a journal it is a small part of the ring. */
  readonly #maxTurnBytes: number;
  readonly #outletHost: OutletHost;
  readonly #outlets = new Map<number, Outlet>();
  readonly #formatters = new Map<string, Formatter>();
  readonly #commands: PlacedCommand[] = [];
  /** Sinks that are still closing, by name. One that takes over the name waits for them. */
  readonly #closing = new Map<string, Promise<void>>();
  /** Turns whose bytes are still retained. */
  readonly #retained: { end: number; lastSequence: number }[] = [];
  #large: Uint8Array | undefined;

  constructor(channel: Channel, settings: DrainSettings, host: DrainHost) {
    const { buffer, byteOffset, length } = channel.shapes;
    const reader = new RecordReader(
      new Decoder(new ShapeReader(Buffer.from(buffer, byteOffset, length) as Bytes)),
    );
    this.ring = new RingReader(channel.ring);
    this.reader = reader;
    this.#host = host;
    this.#journal = channel.journal;
    this.#maxRetained = this.ring.capacity * (channel.journal ? 1 / 2 : host.mayDefer ? 1 / 4 : 0);
    this.#maxTurnBytes = Math.min(MAX_TURN_BYTES, this.ring.capacity / (channel.journal ? 8 : 1));
    this.#outletHost = {
      settings,
      reader,
      mayDefer: host.mayDefer,
      reply: (reply) => host.reply(reply),
      entering: (sinkId) => host.entering(sinkId),
      formatterFor: (format) => this.#formatterFor(format, reader),
      resumed: () => {
        this.#release();
        host.resumed();
      },
    };
  }

  get hasWork(): boolean {
    return this.#commands.length > 0 || this.ring.position !== this.ring.published;
  }

  get isIdle(): boolean {
    if (this.hasWork) return false;
    for (const outlet of this.#outlets.values()) if (!outlet.isIdle) return false;
    return true;
  }

  get isRetrying(): boolean {
    for (const outlet of this.#outlets.values()) if (outlet.isRetrying) return true;
    return false;
  }

  enqueue(command: PlacedCommand): void {
    this.#commands.push(command);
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
    for (const outlet of this.#outlets.values()) room = Math.min(room, outlet.room);
    if (room <= 0) return 'held';

    const { maxBacklogRecords } = this.#outletHost.settings;
    const isLarge = ring.bytes[ring.offset + KIND_AT] === PLACEHOLDER;
    const span = isLarge
      ? Span.copyOf(this.#large as Uint8Array)
      : new Span(ring.bytes, ring.view, ring.offset, Math.min(readable, room), maxBacklogRecords);
    this.#large = undefined;
    for (const outlet of this.#outlets.values()) outlet.accept(span);
    ring.advance(isLarge ? ring.view.getInt32(ring.offset, true) : span.size);
    this.takenThrough = span.lastSequence;
    this.#retained.push({ end: ring.position, lastSequence: span.lastSequence });
    this.#release();
    return ring.position === published && !next ? 'empty' : 'more';
  }

  /** Lets each sink have what it can take now. */
  pump(): void {
    for (const outlet of this.#outlets.values()) outlet.pump();
    this.#release();
  }

  reportDrops(): void {
    for (const { intake, handle } of this.#outlets.values()) {
      if (intake.takeHasDropped()) this.#host.reply({ kind: 'dropped', sinkId: handle.id });
    }
  }

  #release(): void {
    const { ring } = this;
    for (let turn = this.#retained[0]; turn; turn = this.#retained[0]) {
      const hasSpace = ((ring.position - ring.released) | 0) <= this.#maxRetained;
      for (const outlet of this.#outlets.values()) {
        if (!isAfter(turn.lastSequence, outlet.tally.doneThrough)) continue;
        if (hasSpace || (this.#journal && outlet.isWorthProtecting)) return;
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
      const { sinkId, name, counters } = command;
      const memory =
        typeof counters === 'number' ? this.#journal?.slots[counters]?.counters.memory : counters;
      const outlet = new Outlet(sinkId, name, memory as Float64Array, this.#outletHost);
      // A predecessor that can finish at once need not be waited for.
      if (this.#closing.has(command.name)) this.pump();
      this.#outlets.set(command.sinkId, outlet);
      outlet.configure(unpack(command.options));
      outlet.open(command.recipe, this.#closing.get(command.name));
      return;
    }
    const outlet = this.#outlets.get(command.sinkId);
    if (command.kind === 'configure') {
      outlet?.configure(unpack(command.options));
    } else if (command.kind === 'gap') {
      outlet?.intake.noteGap(command.count);
    } else if (command.kind === 'abandon') {
      this.reportDrops();
      this.#outlets.delete(command.sinkId);
      outlet?.abandon();
    } else {
      this.#addBarrier(outlet, command.kind, command.ticket);
    }
  }

  #addBarrier(outlet: Outlet | undefined, kind: BarrierKind, ticket: number): void {
    const onClosed = outlet && kind === 'close' ? this.#announceClosing(outlet) : undefined;
    const done = (): void => {
      this.reportDrops();
      onClosed?.();
      this.#host.reply({ kind: 'done', ticket });
    };
    if (outlet) outlet.addBarrier(kind, done);
    else done();
  }

  #announceClosing({ handle: { id, name } }: Outlet): () => void {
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
      this.#outlets.delete(id);
      handOver();
    };
  }

  #formatterFor(format: Format, reader: RecordReader): Formatter {
    const formatter = this.#formatters.get(format.key as string) ?? new Formatter(format, reader);
    if (format.key !== undefined) this.#formatters.set(format.key, formatter);
    return formatter;
  }
}
