import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { epochNow } from '../../core/clock.ts';
import type { ShapeReader } from '../../core/codec/shapes.ts';
import { countRecords } from '../../core/errors.ts';
import {
  FAILED,
  HANDED_FROM_SPOOL,
  PROGRESS,
  SPOOLED,
  TAKEN_OVER,
} from '../../core/ring/counters.ts';
import type { SpoolEnd } from '../../worker/protocol.ts';
import { Frames } from '../../worker/records/frames.ts';
import type { GuardedSink } from '../../worker/sink/guarded-sink.ts';
import { Block } from './block.ts';
import { BLOCK_HEADER_BYTES } from './layout.ts';
import { Segment } from './segment.ts';
import { newSegmentName, type Slot } from './slot.ts';

export interface SpooledFrames {
  frames: Frames;
  segment: Segment;
  /** The index in the segment after the last of them. */
  endIndex: number;
}

/** A sink's segments, oldest first: writes to the last, reads from the first, and keeps the counts. */
export class SegmentQueue {
  /** On disk, including what is delivered of a segment that is not yet deleted. */
  bytes = 0;
  unread = 0;
  readonly #sink: GuardedSink;
  readonly #written: Block;
  readonly #read: Block;
  #segments: Segment[] = [];
  #active: Segment | undefined;
  /** Whose block `#read` holds, and where its next frame starts. */
  #reading: { segment: Segment; at: number } | undefined;
  /** It never goes back, so that names and ids keep their order whatever the clock does. */
  #time = 0;
  /** How many records the sink had when it ended the worker before this one. */
  #suspects: number;

  constructor(sink: GuardedSink, shapes: ShapeReader) {
    this.#sink = sink;
    this.#suspects = sink.counters.get(HANDED_FROM_SPOOL);
    this.#written = new Block(shapes);
    this.#read = new Block(shapes);
  }

  get unreadBytes(): number {
    return this.#segments.reduce((sum, { unreadBytes }) => sum + unreadBytes, 0);
  }

  hasAnyIn({ folder }: Slot): boolean {
    return this.#segments.some(({ path }) => dirname(path) === folder);
  }

  /** If it throws, nothing was added. */
  write(frames: Frames, end: SpoolEnd, slot: Slot, segmentBytes: number): void {
    this.restoreActive(slot);
    const segment = this.#active ?? this.#start(slot);
    this.#time = Math.max(this.#time, epochNow());
    this.#written.fill(frames, segment.count, this.#time, segment.name.series);
    segment.append(this.#written, end);
    this.bytes += this.#written.size;
    this.#add(frames.count);
    if (segment.size >= segmentBytes) this.seal();
  }

  /** If somebody has deleted the file that is being written, records would go on into nothing. */
  restoreActive(slot: Slot): void {
    const segment = this.#active;
    if (!segment?.isUnlinked) return;
    slot.lock();
    segment.restore(slot.temporaryPath);
    const what = `has written ${segment.path} anew`;
    this.#sink.report('SPOOL_FAILED', what, 'it was deleted while in use.', 0, true);
  }

  /** The next record starts a new segment. */
  seal(): void {
    const segment = this.#active;
    this.#active = undefined;
    segment?.close();
    if (segment) this.#deleteIfDone(segment);
  }

  /** Deleting it after each request would cost a healthy sink a new file for each. */
  deleteActiveIfDone(): void {
    if (this.#active?.left === 0) this.seal();
  }

  /** Reads what a dead slot's segment says of itself. */
  load(segment: Segment): void {
    try {
      if (segment.load(this.#written)) return;
    } finally {
      segment.close();
    }
    const cause = 'what was delivered of it may come again, and what lay at its end may be lost.';
    this.#sink.report('SPOOL_DAMAGED', `found the header of ${segment.path} damaged`, cause, 0);
  }

  /** Puts loaded segments in front, and returns where each ends. */
  adopt(segments: readonly Segment[]): SpoolEnd[] {
    this.#segments = [...segments, ...this.#segments];
    for (const segment of segments) {
      this.bytes += segment.size;
      this.#sink.counters.add(TAKEN_OVER, segment.left);
      this.#add(segment.left);
      if (segment.name.wasOurs) this.#skipSuspects(segment);
      this.#deleteIfDone(segment);
    }
    return segments.map(({ end }) => end);
  }

  /** They are valid until the next call. It gives nothing if it has met damage. */
  read(maxCount: number): SpooledFrames | undefined {
    const reading = this.#reading ?? this.#readBlock();
    if (!reading) return undefined;
    const { segment, at } = reading;
    const { buffer, framesEnd, time } = this.#read;
    const frames = new Frames(buffer.bytes, buffer.view, at, framesEnd - at, maxCount);
    const { nextIndex, name } = segment;
    frames.idOf = (index) => ({ time, series: name.series, index: nextIndex + index });
    segment.nextIndex += frames.count;
    this.unread -= frames.count;
    this.#closeIfRead(segment);
    this.#reading = frames.end < framesEnd ? { segment, at: frames.end } : undefined;
    return { frames, segment, endIndex: segment.nextIndex };
  }

  /** `count` more records are done with, and so are all in the segment before `index`. */
  finish(segment: Segment, index: number, count: number): void {
    segment.left -= count;
    this.#sink.counters.add(SPOOLED, -count);
    this.#sink.counters.set(HANDED_FROM_SPOOL, 0);
    try {
      segment.markDone(index);
    } catch {
      // After a kill they would come again, unless a later mark works or the segment is deleted.
    }
    this.#closeIfRead(segment);
    this.#deleteIfDone(segment);
  }

  /** The files that have changed since this was last called. */
  takeDirty(): string[] {
    const dirty = this.#segments.filter(({ isDirty }) => isDirty);
    for (const segment of dirty) segment.isDirty = false;
    return dirty.map(({ path }) => path);
  }

  close(): void {
    this.seal();
    for (const segment of this.#segments) segment.close();
  }

  #start(slot: Slot): Segment {
    slot.lock();
    this.#time = Math.max(epochNow(), (this.#time || slot.newestTime()) + 1);
    const name = newSegmentName(this.#time);
    const segment = new Segment(slot.pathOf(name), name);
    segment.create(slot.temporaryPath);
    this.#segments.push(segment);
    this.#active = segment;
    this.bytes += segment.size;
    return segment;
  }

  #readBlock(): { segment: Segment; at: number } | undefined {
    const segment = this.#segments.find(({ nextIndex, count }) => nextIndex < count) as Segment;
    const block = this.#read;
    const unreadBefore = this.unread;
    const isFound = segment.readNext(block, (count, why) => {
      this.#fail(segment, count);
      const what = `lost ${countRecords(count)} to damage in its spool`;
      this.#sink.report('SPOOL_DAMAGED', what, why, 0);
    });
    this.#deleteIfDone(segment);
    if (!isFound) return undefined;
    const { buffer, first, framesEnd } = block;
    const delivered = new Frames(
      buffer.bytes,
      buffer.view,
      BLOCK_HEADER_BYTES,
      framesEnd,
      segment.nextIndex - first,
    );
    this.#reading = { segment, at: delivered.end };
    // The caller's count of what it may take is out of date now.
    return this.unread === unreadBefore ? this.#reading : undefined;
  }

  #skipSuspects(segment: Segment): void {
    const count = Math.min(this.#suspects, segment.left);
    if (count === 0) return;
    segment.nextIndex += count;
    this.#fail(segment, count);
    this.finish(segment, segment.nextIndex, 0);
    this.#suspects -= count;
    const cause = 'the worker died while the sink had them.';
    this.#sink.report('SINK_FAILED', `does not get ${countRecords(count)} again`, cause, 0);
  }

  #add(count: number): void {
    this.unread += count;
    this.#sink.counters.add(SPOOLED, count);
  }

  #fail(segment: Segment, count: number): void {
    segment.left -= count;
    this.#add(-count);
    this.#sink.counters.add(FAILED, count);
    this.#sink.counters.add(PROGRESS, 1);
  }

  /** One batch can span a thousand small segments, which is more than a process may have open. */
  #closeIfRead(segment: Segment): void {
    if (segment.nextIndex >= segment.count && segment !== this.#active) segment.close();
  }

  #deleteIfDone(segment: Segment): void {
    if (segment.left > 0 || segment === this.#active || !this.#segments.includes(segment)) return;
    this.#segments = this.#segments.filter((other) => other !== segment);
    this.bytes -= segment.size;
    segment.close();
    try {
      rmSync(segment.path, { force: true });
    } catch {
      // Its header says that it is delivered, so a later run deletes it.
    }
  }
}
