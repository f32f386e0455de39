import * as Counter from '../../core/ring/counters.ts';
import type { JournalSlot } from '../../core/ring/journal-file.ts';
import type { Recipe } from '../../worker/protocol.ts';
import type { SinkEntry } from '../registry/registration.ts';
import type { Lane } from './lane.ts';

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

let lastId = 0;

/** One life of a sink, from being built to being closed, on one lane. */
export class Connection {
  readonly id: number = ++lastId;
  readonly entry: SinkEntry;
  readonly lane: Lane;
  readonly slot: JournalSlot | undefined;
  readonly counters: Counter.SinkCounters;
  recipe: Recipe;
  /** Records that named this sink. Those for all sinks are counted once, by the lane. */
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
  /** Set once it takes no more records. */
  end: { broadcasts: number; sequence: number; waiters: (() => void)[] } | undefined;
  readonly #broadcastsBefore: number;
  #reportedDrops = 0;

  constructor(entry: SinkEntry, lane: Lane, slot: JournalSlot | undefined) {
    this.entry = entry;
    this.lane = lane;
    this.recipe = entry.placement.recipe;
    this.#broadcastsBefore = lane.broadcasts;
    this.slot = slot;
    this.counters = slot?.counters ?? new Counter.SinkCounters();
    this.counters.startAfter(lane.sequence);
  }

  get counts(): Counts {
    const { counters } = this;
    const broadcasts = (this.end ?? this.lane).broadcasts - this.#broadcastsBefore;
    const filtered = counters.get(Counter.FILTERED);
    const logged = broadcasts + this.targeted - filtered;
    const written = counters.get(Counter.WRITTEN);
    const failed = counters.get(Counter.FAILED);
    const dropped = counters.get(Counter.DROPPED) + this.refused;
    const pending = logged - written - failed - dropped;
    return { logged, written, failed, dropped, pending, filtered };
  }

  /** Drops that no event has told of. They come from the counters, which outlive a worker. */
  takeUnreportedDrops(): number {
    const count = Math.max(this.counters.get(Counter.DROPPED) - this.#reportedDrops, 0);
    this.#reportedDrops += count;
    return count;
  }

  /** Changes whenever the sink gets further. */
  get progress(): string {
    const { counters } = this;
    const delivered = counters.get(Counter.WRITTEN) + counters.get(Counter.FAILED);
    return `${counters.get(Counter.DONE_THROUGH)} ${delivered}`;
  }
}
