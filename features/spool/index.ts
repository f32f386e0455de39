import { resolve } from 'node:path';
import type { ShapeReader } from '../../core/codec/shapes.ts';
import { isDescriptorShortage } from '../../core/descriptors.ts';
import { describeThrown } from '../../core/errors.ts';
import { clearInterval, setInterval, type Timer } from '../../core/real-time.ts';
import { LIFE } from '../../core/ring/counters.ts';
import { attempt } from '../../core/waiting.ts';
import type { SpoolSettings } from '../../sinks/options.ts';
import type { Frames } from '../../worker/records/frames.ts';
import type { GuardedSink } from '../../worker/sink/guarded-sink.ts';
import { syncInBackground, syncNow } from './disk-sync.ts';
import { Segment } from './segment.ts';
import { SegmentQueue } from './segment-queue.ts';
import { Slot } from './slot.ts';

const TICK = 1000;
const TICKS_PER_TAKE_OVER = 5;
/** The disk is freed a segment at a time, and damage costs a block at a time. */
const MAX_SEGMENT_BYTES: number = 4 * 1024 * 1024;
const MAX_BLOCK_BYTES: number = 64 * 1024;

/** The part of a sink's backlog that is on disk. It looks after the folder, and copes when that fails. */
export class Spool {
  readonly queue: SegmentQueue;
  maxBytes = 0;
  readonly #sink: GuardedSink;
  readonly #onChange: () => void;
  readonly #timer: Timer;
  /** Also those of an earlier `path`, until their records are delivered. */
  readonly #slots = new Map<string, Slot>();
  #slot: Slot | undefined;
  /** Those whose folders are being searched for older records. */
  readonly #searching = new Set<Slot>();
  /** Segments that are in the slot, and have yet to be read into the queue. */
  #claimed: Segment[] = [];
  /** Why the folder cannot be written just now. */
  #problem: string | undefined;
  /** Troubles that last, and that are reported only once. */
  readonly #reported = new Set<string>();
  #mayTryAgain = false;
  #isSyncing = false;
  #isClosed = false;
  #ticks = 0;

  /** Runs on the calling thread, whose working directory may change later. */
  static pinDown({ path, maxBytes }: SpoolSettings): SpoolSettings {
    return { path: resolve(path), maxBytes };
  }

  /** `onChange` is called when there may be more to write or to deliver. */
  constructor(sink: GuardedSink, shapes: ShapeReader, onChange: () => void) {
    this.queue = new SegmentQueue(sink, shapes);
    this.#sink = sink;
    this.#onChange = onChange;
    this.#timer = setInterval(() => this.#tick(), TICK).unref();
  }

  /** While it looks for older records, which have to go first. */
  get isTakingOver(): boolean {
    return this.#searching.size > 0;
  }

  /** Whether new records go to the disk. */
  get isWorking(): boolean {
    return this.#slot !== undefined && this.#problem === undefined;
  }

  get isWorthWriting(): boolean {
    return this.isWorking || (this.#slot !== undefined && this.#mayTryAgain);
  }

  get blockBytes(): number {
    return Math.min(this.#segmentBytes, MAX_BLOCK_BYTES);
  }

  get #segmentBytes(): number {
    return Math.min(this.maxBytes / 8, MAX_SEGMENT_BYTES);
  }

  configure(settings: SpoolSettings | undefined): void {
    const { name, counters } = this.#sink;
    this.queue.seal();
    this.#slot =
      settings &&
      (this.#slots.get(settings.path) ?? new Slot(settings.path, name, counters.get(LIFE)));
    this.#problem = undefined;
    if (settings) this.#slots.set(settings.path, this.#slot as Slot);
    this.maxBytes = settings?.maxBytes ?? 0;
    this.#releaseUnusedSlots();
  }

  /** `sequence` is as for `DONE_THROUGH`. Returns false if the frames could not be written. */
  write(frames: Frames, sequence: number): boolean {
    const end = { life: this.#sink.counters.get(LIFE), sequence };
    try {
      this.queue.write(frames, end, this.#slot as Slot, this.#segmentBytes);
      this.#problem = undefined;
      return true;
    } catch (cause) {
      // On a full disk, the segment could not be deleted for as long as it stayed the active one.
      this.queue.seal();
      this.#noteProblem(cause);
      return false;
    }
  }

  /** Somebody waits, so a folder that has failed gets another try now. */
  hurry(): void {
    this.#mayTryAgain = true;
  }

  /** Takes on the records that processes which have ended left in the folder. */
  takeOver(isFirst = true): void {
    const slot = this.#slot;
    if (!slot || this.#searching.has(slot)) return;
    this.#searching.add(slot);
    const findDead = (): string[] | Promise<string[]> => {
      slot.lock();
      if (isFirst && slot.hasLaterVersion()) {
        const what = `leaves some files in ${slot.folder} alone`;
        this.#sink.report('SPOOL_FAILED', what, 'they need a newer ringlog.', 0, true);
      }
      return slot.findDead();
    };
    const end = (dead: string[]): void => {
      this.#searching.delete(slot);
      try {
        if (!this.#isClosed) this.#adopt(slot, dead, isFirst);
      } catch (cause) {
        this.#noteProblem(cause);
      }
    };
    const fail = (cause: unknown): void => {
      this.#searching.delete(slot);
      this.#noteProblem(cause);
    };
    void attempt(findDead, end, fail)?.then(this.#onChange);
  }

  /** What is not delivered stays, for whoever takes the slot over. */
  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    try {
      if (this.#slot) this.queue.restoreActive(this.#slot);
    } catch (cause) {
      this.#sink.report('SPOOL_FAILED', 'lost a file of its spool, which was deleted', cause, 0);
    }
    this.#slot = undefined;
    clearInterval(this.#timer);
    this.queue.close();
    syncNow(this.queue.takeDirty(), this.#noteSyncFailure);
    for (const slot of this.#slots.values()) slot.release();
  }

  #adopt(slot: Slot, dead: string[], isFirst: boolean): void {
    this.#claimed.push(...slot.claim(dead).map((name) => new Segment(slot.pathOf(name), name)));
    const unreadable = new Set(this.#claimed.filter((segment) => !this.#load(segment)));
    const ends = this.queue.adopt(this.#claimed.filter((segment) => !unreadable.has(segment)));
    this.#claimed = [...unreadable];
    if (isFirst) this.#sink.reply({ kind: 'spooling', sinkId: this.#sink.id, ends });
  }

  /** A file that cannot be read, such as another user's, must not hold up the others. */
  #load(segment: Segment): boolean {
    try {
      this.queue.load(segment);
      return true;
    } catch (cause) {
      // A lack of descriptors passes soon, so it is worth waiting to keep the order.
      if (isDescriptorShortage(cause)) throw cause;
      this.#reportOnce('cannot deliver all of its spool, and will keep trying', cause);
      return false;
    }
  }

  readonly #noteSyncFailure = (cause: unknown): void =>
    this.#reportOnce('cannot sync its spool to disk, so a power cut may cost records', cause);

  #reportOnce(what: string, cause: unknown): void {
    if (!this.#reported.has(what)) this.#sink.report('SPOOL_FAILED', what, cause, 0, true);
    this.#reported.add(what);
  }

  #tick(): void {
    const { queue } = this;
    queue.deleteActiveIfDone();
    this.#releaseUnusedSlots();
    this.#mayTryAgain = true;
    // Another's records must not crowd out this process's own.
    const isDue = ++this.#ticks % TICKS_PER_TAKE_OVER === 0 && queue.bytes < this.maxBytes / 2;
    if (isDue) this.takeOver(false);
    if (isDue || !this.isWorking) this.#onChange();
    if (this.#isSyncing) return;
    this.#isSyncing = true;
    void syncInBackground(queue.takeDirty(), this.#noteSyncFailure).then(() => {
      this.#isSyncing = false;
    });
  }

  #releaseUnusedSlots(): void {
    for (const [path, slot] of this.#slots) {
      if (slot === this.#slot || this.#searching.has(slot) || this.queue.hasAnyIn(slot)) continue;
      slot.release();
      this.#slots.delete(path);
    }
  }

  /** The same problem is reported once, however often it comes again. */
  #noteProblem(cause: unknown): void {
    const problem = (cause as NodeJS.ErrnoException).code ?? describeThrown(cause);
    this.#mayTryAgain = false;
    if (problem === this.#problem) return;
    this.#problem = problem;
    const what = `cannot use its spool ${this.#slot?.folder}, and keeps new records in memory until it can`;
    this.#sink.report('SPOOL_FAILED', what, cause, 0, true);
  }
}
