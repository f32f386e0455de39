import { addressOf } from '../../core/codec/frame.ts';
import * as Counter from '../../core/ring/counters.ts';
import type { JournalSlot } from '../../core/ring/journal-file.ts';
import type { BarrierKind, Portable, Recipe } from '../../worker/protocol.ts';
import type { SinkOptions } from '../../worker/sink/sink-options.ts';
import type { Reporter } from '../process/reporter.ts';
import type { Link } from './link.ts';

/** For each sink, `logged = written + failed + dropped + pending`. */
export interface Counts {
  /** Records meant for the sink, without those that were `filtered`. */
  logged: number;
  written: number;
  /** The sink threw on them, or could not be built. */
  failed: number;
  /** They never reached the sink, and a `drop` event said so. */
  dropped: number;
  pending: number;
  /** Left out by the sink's own level, filter or schema, or kept back by `hold`. */
  filtered: number;
}

export interface SinkSetUp {
  name: string;
  recipe: Recipe;
  options: Portable<SinkOptions>;
}

let lastId = 0;

/** One life of a sink, from being built to being closed, as the calling thread sees it. */
export class Connection {
  readonly id: number = ++lastId;
  readonly name: string;
  readonly address: number;
  readonly link: Link;
  readonly slot: JournalSlot | undefined;
  readonly counters: Counter.SinkCounters;
  recipe: Recipe;
  /** Records that named this sink. Those for all sinks are counted once, by the ring. */
  targeted = 0;
  /** Records that found the ring full, and how many of them the sink has yet to hear about. */
  refused = 0;
  gap = 0;
  /** When it last caused the worker's death. */
  crashes: number[] = [];
  /** The `progress` at which a blocking wait for it ran out. */
  stuckAt: string | undefined;
  /** Why its sink is retrying, while it is. */
  retryReason: string | undefined;
  /** Whether the drain has said that it built the sink. */
  isBuilt = false;
  /** Set once it takes no more records. */
  end: { broadcasts: number; sequence: number; waiters: (() => void)[] } | undefined;
  /** Set once it is closed. What was still pending then is dropped. */
  finalCounts: Counts | undefined;
  wasAbandoned = false;
  #options: Portable<SinkOptions>;
  readonly #reporter: Reporter;
  readonly #broadcastsBefore: number;
  #reportedDrops = 0;

  constructor(
    { name, recipe, options }: SinkSetUp,
    link: Link,
    slot: JournalSlot | undefined,
    reporter: Reporter,
  ) {
    this.name = name;
    this.address = addressOf(name);
    this.recipe = recipe;
    this.link = link;
    this.slot = slot;
    this.counters = slot?.counters ?? new Counter.SinkCounters();
    this.counters.startAfter(link.ring.sequence);
    this.#options = options;
    this.#reporter = reporter;
    this.#broadcastsBefore = link.ring.broadcasts;
  }

  get counts(): Counts {
    if (this.finalCounts) return this.finalCounts;
    const { counters } = this;
    const broadcasts = (this.end ?? this.link.ring).broadcasts - this.#broadcastsBefore;
    const filtered = counters.get(Counter.FILTERED);
    const logged = broadcasts + this.targeted - filtered;
    const written = counters.get(Counter.WRITTEN);
    const failed = counters.get(Counter.FAILED);
    const dropped = counters.get(Counter.DROPPED) + this.refused;
    const pending = logged - written - failed - dropped;
    return { logged, written, failed, dropped, pending, filtered };
  }

  /** Changes whenever the sink gets further. */
  get progress(): string {
    const { counters } = this;
    const delivered = counters.get(Counter.WRITTEN) + counters.get(Counter.FAILED);
    return `${counters.get(Counter.DONE_THROUGH)} ${delivered}`;
  }

  get isInWorker(): boolean {
    return this.link.consumer.kind === 'worker';
  }

  /** Has the drain build the sink, for the records from the cursor `at` on. */
  open(at?: number): void {
    const { id: sinkId, name, recipe } = this;
    const counters = this.slot?.index ?? this.counters.memory;
    this.link.send({ kind: 'open', sinkId, name, recipe, options: this.#options, counters }, at);
  }

  /** `options` are the sink's whole options, which a new worker would need. */
  configure(changes: Portable<SinkOptions>, options: Portable<SinkOptions>): void {
    this.#options = options;
    this.link.send({ kind: 'configure', sinkId: this.id, options: changes });
  }

  sendGap(at?: number): void {
    if (this.gap > 0) this.link.send({ kind: 'gap', sinkId: this.id, count: this.gap }, at);
    this.gap = 0;
  }

  /** Calls `done` once the sink has got this far. For a closing sink, that means closed. */
  request(kind: BarrierKind, done: () => void): void {
    if (this.finalCounts) {
      done();
    } else if (this.end) {
      this.end.waiters.push(done);
    } else {
      this.sendGap();
      if (kind === 'close') this.#stopTaking([done]);
      this.link.request(this.id, kind, kind === 'close' ? () => this.#finish() : done);
    }
  }

  /** Gives up on the sink. */
  abandon(): void {
    if (this.finalCounts) return;
    if (!this.end) this.#stopTaking([]);
    this.link.send({ kind: 'abandon', sinkId: this.id });
    this.#finish();
    this.link.answerAll(this.id);
  }

  /** Drops that no event has told of. They come from the counters, which outlive a worker. */
  takeUnreportedDrops(): number {
    const count = Math.max(this.counters.get(Counter.DROPPED) - this.#reportedDrops, 0);
    this.#reportedDrops += count;
    return count;
  }

  reportBacklogDrops(): void {
    const count = this.takeUnreportedDrops();
    if (count > 0) this.#reporter.drop(this.name, count, 'backlog');
  }

  #stopTaking(waiters: (() => void)[]): void {
    const { broadcasts, sequence } = this.link.ring;
    this.end = { broadcasts, sequence, waiters };
    this.slot?.endAt(sequence);
  }

  #finish(): void {
    if (this.finalCounts) return;
    const { counts } = this;
    this.finalCounts = { ...counts, dropped: counts.dropped + counts.pending, pending: 0 };
    this.slot?.free();
    this.reportBacklogDrops();
    if (counts.pending > 0) this.#reporter.drop(this.name, counts.pending, 'timeout');
    for (const waiter of this.end?.waiters ?? []) waiter();
  }
}
