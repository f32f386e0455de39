import { random } from '../../core/clock.ts';
import { addressOf, isAfter } from '../../core/codec/frame.ts';
import { countRecords, LoggerError } from '../../core/errors.ts';
import * as Counter from '../../core/ring/counters.ts';
import { warnOnStderr } from '../../core/warning.ts';
import type { JournalSlot } from '../../features/journal/journal-file.ts';
import type { SinkNeeds } from '../../sinks/contract.ts';
import { type SinkOptions, spoolSettingsOf } from '../../sinks/options.ts';
import {
  type BarrierCommand,
  type BarrierKind,
  type Command,
  type FormatChoice,
  HELD_BY,
  type Portable,
  type Recipe,
  type SinkReply,
  type SpoolEnd,
  TAKEN_THROUGH,
} from '../../worker/protocol.ts';
import type { Reporter } from '../process/reporter.ts';
import type { Consumer } from './consumer.ts';
import { FailureTotal } from './failure-total.ts';
import type { RecordRing } from './record-ring.ts';

/** For each sink, `logged = written + failed + dropped + pending`. */
export interface Counts {
  /** Records meant for the sink, with those from an earlier run and without those that were `filtered`. */
  logged: number;
  written: number;
  /** The sink threw on them, or could not be built. */
  failed: number;
  /** They never reached the sink, and a `drop` event said so. */
  dropped: number;
  pending: number;
  /** The part of `pending` that is on disk, in the sink's spool. */
  spooled: number;
  /** Left out by the sink's own level, filter or schema, or kept back by `hold`. */
  filtered: number;
}

export interface SinkSetUp {
  name: string;
  recipe: Recipe;
  options: Portable<SinkOptions>;
  /** That of the oldest record that may be pending, so a new worker starts with it. */
  format: FormatChoice;
  /** The spools that may hold its records, oldest first. The life adds each one that it uses. */
  spoolPaths: Set<string>;
  needs: SinkNeeds;
  /** Called the moment that it takes no more records. */
  onEnd(): void;
}

/** As much of a `Lane` as its sinks use. The consumer changes when a worker dies. */
interface Lane {
  readonly ring: RecordRing;
  readonly consumer: Consumer;
  readonly hasStandIn: boolean;
}

type Request = BarrierCommand & { at: number };

let lastId = 0;
let lastTicket = 0;

/** One life of a sink, from being built to being closed, as the calling thread sees it. */
export class SinkLife {
  readonly id: number = ++lastId;
  readonly name: string;
  readonly address: number;
  readonly lane: Lane;
  readonly slot: JournalSlot | undefined;
  readonly counters: Counter.SinkCounters;
  readonly failureTotal: FailureTotal;
  readonly spoolPaths: Set<string>;
  recipe: Recipe;
  /** Records that were sent its way, also those that found no room. */
  received = 0;
  /** Records that found the ring full, and how many of them the sink has yet to hear about. */
  refused = 0;
  gap = 0;
  /** When it last caused the worker's death. */
  crashes: number[] = [];
  /** The `progress` at which a blocking wait for it ran out. */
  stuckAt: number | undefined;
  /** Why its sink is retrying, while it is. */
  retryReason: string | undefined;
  /** Whether the drain has said that it built the sink, or opened its spool. */
  canTakeRecords = false;
  /** Where the runs that it took over from stopped spooling. */
  spoolEnds: readonly SpoolEnd[] = [];
  /** Set once it takes no more records. */
  end: { sequence: number; waiters: Set<() => void> } | undefined;
  /** Set once it is closed. What was still pending then is dropped, unless it is spooled. */
  finalCounts: Counts | undefined;
  wasAbandoned = false;
  readonly #setUp: SinkSetUp;
  readonly #reporter: Reporter;
  /** Of the requests that nobody waits for any more, the last of each kind still stands. */
  readonly #unwanted = new Map<BarrierKind, () => void>();
  readonly #unanswered = new Map<number, { request: Request; done(): void }>();
  #reportedDrops = 0;
  #reportedSpooled = 0;

  constructor(setUp: SinkSetUp, lane: Lane, slot: JournalSlot | undefined, reporter: Reporter) {
    const { name, recipe } = setUp;
    this.name = name;
    this.address = addressOf(name);
    this.recipe = recipe;
    this.lane = lane;
    this.slot = slot;
    this.counters = slot?.counters ?? new Counter.SinkCounters();
    this.counters.startAfter(lane.ring.sequence);
    this.counters.set(Counter.LIFE, Math.ceil(random() * (2 ** 40 - 1)));
    this.failureTotal = new FailureTotal(name, () => this.counts.failed);
    this.#setUp = setUp;
    this.spoolPaths = setUp.spoolPaths;
    this.#noteSpoolPath();
    this.#reporter = reporter;
  }

  get counts(): Counts {
    if (this.finalCounts) return this.finalCounts;
    const { counters } = this;
    const filtered = counters.get(Counter.FILTERED);
    const logged = this.received + counters.get(Counter.TAKEN_OVER) - filtered;
    const written = counters.get(Counter.WRITTEN);
    const failed = counters.get(Counter.FAILED);
    const dropped = counters.get(Counter.DROPPED) + this.refused;
    const pending = logged - written - failed - dropped;
    const spooled = Math.max(0, Math.min(counters.get(Counter.SPOOLED), pending));
    return { logged, written, failed, dropped, pending, spooled, filtered };
  }

  /** Changes whenever the sink gets further. */
  get progress(): number {
    return this.counters.get(Counter.PROGRESS);
  }

  /** Whether it has records pending, and all of them are on disk. */
  get isAllSpooled(): boolean {
    const { spooled, pending } = this.counts;
    return spooled > 0 && spooled === pending;
  }

  get isInWorker(): boolean {
    return this.lane.consumer.kind === 'worker';
  }

  get holdsRecords(): boolean {
    return !!this.#setUp.options.data.hold;
  }

  get maxStandInBytes(): number {
    const { options, format, needs } = this.#setUp;
    // A function of the user's runs on the thread that `stats()` names.
    const parts = [options, format, ...(this.recipe.kind === 'built-in' ? [this.recipe.args] : [])];
    const needsWorker =
      this.spoolPaths.size > 0 || parts.some(({ functions }) => functions.length > 0);
    return needsWorker ? 0 : (needs.maxStandInBytes ?? 0);
  }

  /** What a new worker has to be sent again. */
  get unanswered(): Request[] {
    return [...this.#unanswered.values()].map(({ request }) => request);
  }

  /** The id of the sink whose full backlog keeps the drain from getting to this record, if one does. */
  holderOf(sequence: number): number | undefined {
    const { status } = this.lane.consumer;
    const isBehind = isAfter(sequence, Atomics.load(status, TAKEN_THROUGH));
    return (isBehind && Atomics.load(status, HELD_BY)) || undefined;
  }

  receive(reply: SinkReply): void {
    if (reply.kind === 'done') this.#answer(reply.ticket);
    else if (reply.kind === 'retrying') this.retryReason = reply.reason;
    else if (reply.kind === 'dropped') this.#reportBacklogDrops();
    else this.canTakeRecords = true;
    if (reply.kind === 'spooling') this.spoolEnds = reply.ends;
  }

  /** Has the drain build the sink, for the records from the cursor `at` on. */
  open(at?: number): void {
    const { id: sinkId, name, recipe } = this;
    const counters = this.slot?.index ?? this.counters.memory;
    const { options, format } = this.#setUp;
    this.#send({ kind: 'open', sinkId, name, recipe, options, format, counters }, at);
    const hasEarlierSpools = this.spoolPaths.size > (options.data.spool ? 1 : 0);
    if (hasEarlierSpools) this.searchSpools(at);
  }

  /** A drain searches each spool that it is given, and puts what it finds in front. */
  searchSpools(at?: number): void {
    const newestFirst = [...this.spoolPaths].reverse();
    for (const spool of [...newestFirst, this.#setUp.options.data.spool]) {
      const options = { data: { spool }, functions: [] };
      this.#send({ kind: 'configure', sinkId: this.id, options }, at);
    }
  }

  /** `options` are the sink's whole options, which a new worker would need. */
  configure(changes: Portable<SinkOptions>, options: Portable<SinkOptions>): void {
    this.#setUp.options = options;
    this.#noteSpoolPath();
    this.#send({ kind: 'configure', sinkId: this.id, options: changes });
  }

  /** A request, because it waits for the earlier records, and a new worker is sent it again. */
  changeFormat(format: FormatChoice): void {
    this.#ask({ kind: 'format', format }, () => {
      this.#setUp.format = format;
    });
  }

  sendGap(at?: number): void {
    if (this.gap > 0) this.#send({ kind: 'gap', sinkId: this.id, count: this.gap }, at);
    this.gap = 0;
  }

  /**
   * Calls `done` once the sink has got this far. For a closing sink, that means closed. Returns a
   * function for when that is no longer waited for.
   */
  request(
    kind: BarrierKind,
    done: () => void,
    terms?: Pick<BarrierCommand, 'within' | 'isBlocking'>,
  ): () => void {
    if (this.finalCounts) done();
    if (!this.end) {
      this.sendGap();
      const barrier = { kind, ...terms };
      if (kind !== 'close') {
        const cancel = this.#ask(barrier, done);
        return () => {
          this.#unwanted.get(kind)?.();
          this.#unwanted.set(kind, cancel);
        };
      }
      this.#stopTaking();
      this.#ask(barrier, () => this.#finish());
    }
    if (!this.finalCounts) this.end?.waiters.add(done);
    return () => this.end?.waiters.delete(done);
  }

  /** Gives up on the sink. */
  abandon(): void {
    if (this.finalCounts) return;
    if (!this.end) this.#stopTaking();
    this.#send({ kind: 'abandon', sinkId: this.id });
    this.#finish();
  }

  /** Drops that no event has told of. They come from the counters, which outlive a worker. */
  takeUnreportedDrops(): number {
    const count = Math.max(this.counters.get(Counter.DROPPED) - this.#reportedDrops, 0);
    this.#reportedDrops += count;
    return count;
  }

  #reportBacklogDrops(): void {
    const count = this.takeUnreportedDrops();
    if (count > 0) this.#reporter.drop(this.name, count, 'backlog');
  }

  reportTimeout(): void {
    const { name: sinkName, counts, retryReason } = this;
    const advice = retryReason
      ? `It was retrying after: ${retryReason}`
      : 'Look for a promise that never settles, raise exitTimeout, or await close() before an exit.';
    const message = `Sink "${sinkName}" did not finish in time, with ${counts.pending} of its records pending. ${advice}`;
    this.#reporter.error(
      new LoggerError('SINK_TIMEOUT', message, { sinkName }),
      0,
      this.isAllSpooled,
    );
  }

  /** At the end. Records that stay in the spool are no error, so they raise no event. */
  reportTotals(): void {
    this.failureTotal.show();
    const { spooled } = this.counts;
    if (spooled === 0 || spooled === this.#reportedSpooled) return;
    this.#reportedSpooled = spooled;
    const where = [...this.spoolPaths].join(' and ');
    const why = this.retryReason ? ` The last failure: ${this.retryReason}` : '';
    warnOnStderr(
      `sink "${this.name}" has ${countRecords(spooled)} waiting in the spool ${where}, for its next start.${why}`,
    );
  }

  /** By default the command takes effect after the records that were published so far. */
  #send(command: Command, at: number = this.lane.ring.position): void {
    this.lane.consumer.send({ ...command, at });
  }

  /** Returns a function that takes the request back. */
  #ask(barrier: Omit<BarrierCommand, 'sinkId' | 'ticket'>, done: () => void): () => void {
    const [sinkId, ticket] = [this.id, ++lastTicket];
    const request = { ...barrier, sinkId, ticket, at: this.lane.ring.position };
    this.#unanswered.set(ticket, { request, done });
    this.#send(request);
    return () => {
      if (this.#unanswered.delete(ticket)) this.#send({ kind: 'cancel', sinkId, ticket });
    };
  }

  #answer(ticket: number): void {
    const waiting = this.#unanswered.get(ticket);
    this.#unanswered.delete(ticket);
    waiting?.done();
  }

  #noteSpoolPath(): void {
    const spool = spoolSettingsOf(this.#setUp.options.data.spool);
    if (spool) this.spoolPaths.add(spool.path);
  }

  #stopTaking(): void {
    const { sequence } = this.lane.ring;
    this.end = { sequence, waiters: new Set() };
    this.slot?.endAt(sequence);
    this.#setUp.onEnd();
  }

  #finish(): void {
    if (this.finalCounts) return;
    const { counts } = this;
    const lost = counts.pending - counts.spooled;
    this.finalCounts = { ...counts, dropped: counts.dropped + lost, pending: counts.spooled };
    this.slot?.free();
    this.#reportBacklogDrops();
    if (lost > 0) this.#reporter.drop(this.name, lost, 'timeout');
    this.reportTotals();
    for (const waiter of this.end?.waiters ?? []) waiter();
    for (const ticket of this.#unanswered.keys()) this.#answer(ticket);
  }
}
