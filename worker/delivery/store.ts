import type { ShapeReader } from '../../core/codec/shapes.ts';
import { DONE_THROUGH, HANDED_FROM_SPOOL, HANDED_THROUGH } from '../../core/ring/counters.ts';
import { loadSpool } from '../../features/load.ts';
import type { Spool } from '../../features/spool/index.ts';
import type { SpooledFrames } from '../../features/spool/segment-queue.ts';
import type { SpoolSettings } from '../../sinks/options.ts';
import type { Frames } from '../records/frames.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import { FrameQueue } from './frame-queue.ts';

/** A frame that was taken: how many had been taken with it, and its sequence number. */
export interface Place {
  position: number;
  sequence: number;
}

/** Frames that were taken together and are not all finished. */
interface Run {
  /** The place of the last. */
  end: Place;
  spooled: SpooledFrames | undefined;
  isNotice: boolean;
}

/**
 * Where one sink's records wait: in memory, and from there in its spool if it has one. It knows which
 * are finished, and so what the ring and the spool may let go.
 */
export class Store {
  readonly memory: FrameQueue = new FrameQueue();
  spool: Spool | undefined;
  /** How many records were ever added. A flush waits for `taken` to reach an earlier value. */
  added = 0;
  /** How many frames were ever given out. */
  position = 0;
  readonly #sink: GuardedSink;
  readonly #onSpoolChange: () => void;
  readonly #runs: Run[] = [];
  #finished = 0;
  /** Runs whose only other copy is in the ring. */
  #runsFromMemory = 0;

  /** `onSpoolChange` is called when the spool may have more to write or to deliver. */
  constructor(sink: GuardedSink, onSpoolChange: () => void) {
    this.#sink = sink;
    this.#onSpoolChange = onSpoolChange;
  }

  /** Records that have yet to be taken. */
  get count(): number {
    return this.memory.count + (this.spool?.queue.unread ?? 0);
  }

  get bytes(): number {
    return this.memory.bytes + (this.spool?.queue.unreadBytes ?? 0);
  }

  /** It goes back when older records are found in the spool, as they come first. */
  get taken(): number {
    return this.added - this.count;
  }

  /** Whether a record that is not finished would be lost with the process, but for a journal. */
  get needsRing(): boolean {
    return this.memory.count + this.#runsFromMemory > 0;
  }

  /** Whether the oldest record that is not finished is on disk. */
  get isNextSpooled(): boolean {
    const run = this.#runs[0];
    return run ? run.spooled !== undefined : (this.spool?.queue.unread ?? 0) > 0;
  }

  /** What was spooled elsewhere is still delivered. */
  useSpool(settings: SpoolSettings | undefined, shapes: ShapeReader): void {
    if (settings) this.spool ??= new (loadSpool().Spool)(this.#sink, shapes, this.#onSpoolChange);
    this.spool?.configure(settings);
  }

  add({ bytes }: Frames, start: number, end: number, count: number): void {
    this.memory.append(bytes, start, end, count);
    this.added += count;
  }

  /** Moves what is in memory to the spool, as far as that works. */
  persist(): void {
    const { memory, spool } = this;
    const { counters } = this.#sink;
    while (spool?.isWorthWriting && memory.count > 0) {
      const frames = memory.peek(Infinity, spool.blockBytes);
      const through = this.#runsFromMemory > 0 ? counters.get(DONE_THROUGH) : frames.lastSequence;
      if (!spool.write(frames, through)) return;
      counters.finishThrough(through);
      memory.remove(frames);
    }
    if (spool) memory.recycle();
  }

  /** Gives nothing if the next records in the spool turn out to be damaged. */
  take(maxCount: number): Frames | undefined {
    if (!this.spool?.queue.unread) {
      const frames = this.memory.peek(maxCount);
      this.memory.remove(frames);
      return this.passThrough(frames);
    }
    const read = this.spool.queue.read(maxCount);
    return read && this.passThrough(read.frames, read);
  }

  /** Notes that the sink's delivery has taken these frames, wherever they come from. */
  passThrough(frames: Frames, spooled?: SpooledFrames): Frames {
    this.position += frames.count;
    const end = { position: this.position, sequence: frames.lastSequence };
    this.#runs.push({ end, spooled, isNotice: frames.hasNotice });
    if (!spooled && !frames.hasNotice) this.#runsFromMemory++;
    return frames;
  }

  /** The sink's own code is about to see these records. If it ends the worker, they are not sent again. */
  noteHandedThrough({ position, sequence }: Place): void {
    const { counters } = this.#sink;
    if (this.#runs[0]?.isNotice) return;
    if (this.isNextSpooled) counters.set(HANDED_FROM_SPOOL, position - this.#finished);
    else counters.set(HANDED_THROUGH, sequence);
  }

  finish(through: Place): void {
    for (let run = this.#runs[0]; run && this.#finished < through.position; run = this.#runs[0]) {
      const { end, spooled, isNotice } = run;
      const { position, sequence } = through.position < end.position ? through : end;
      const isWhole = position === end.position;
      if (isWhole) this.#runs.shift();
      if (spooled) {
        const index = spooled.endIndex - (end.position - position);
        this.spool?.queue.finish(spooled.segment, index, position - this.#finished);
      } else if (!isNotice) {
        this.#sink.counters.finishThrough(sequence);
        if (isWhole) this.#runsFromMemory--;
      }
      this.#finished = position;
    }
  }
}
