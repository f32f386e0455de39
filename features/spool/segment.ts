import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { writeAll } from '../../core/descriptors.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import type { SpoolEnd } from '../../worker/protocol.ts';
import type { Block } from './block.ts';
import * as Layout from './layout.ts';
import type { SegmentName } from './slot.ts';

const { BLOCK_HEADER_BYTES, SEGMENT_HEADER_BYTES, checksum } = Layout;
const WINDOW_BYTES: number = 64 * 1024;

/**
 * One file of a spool: see layout.ts. If the system refuses to read the file, that says nothing about
 * its records. Reading then throws `SPOOL_FAILED`, and can be tried again.
 */
export class Segment {
  readonly name: SegmentName;
  readonly path: string;
  size: number = SEGMENT_HEADER_BYTES;
  count = 0;
  end: SpoolEnd = { life: 0, sequence: 0 };
  /** The index of the next record to read, and how many records are not yet done with. */
  nextIndex = 0;
  left = 0;
  /** It has changed since it was last synced to disk. */
  isDirty = false;
  /** This run wrote it, and checked its frames then. */
  #isOwn = false;
  #done = 0;
  #readAt: number = SEGMENT_HEADER_BYTES;
  #fd: number | undefined;

  constructor(path: string, name: SegmentName) {
    this.path = path;
    this.name = name;
  }

  get unreadBytes(): number {
    return this.size - this.#readAt;
  }

  /** By way of another name, so that a segment without a header is always a damaged one. */
  create(temporaryPath: string): void {
    this.#isOwn = true;
    this.#fd = fs.openSync(temporaryPath, 'w+', 0o600);
    try {
      this.#writeHeader();
      fs.renameSync(temporaryPath, this.path);
    } catch (error) {
      this.close();
      fs.rmSync(temporaryPath, { force: true });
      throw error;
    }
  }

  /** Reads the header. If that is damaged, it returns false and goes by the blocks that it finds. */
  load(block: Block): boolean {
    const header = Buffer.alloc(SEGMENT_HEADER_BYTES);
    const isSound =
      this.#read(header, 0) &&
      header.toString('latin1', 0, Layout.SEGMENT_CHECKSUM_AT) === Layout.SEGMENT_MAGIC &&
      header.readUInt32LE(Layout.SEGMENT_CHECKSUM_AT) ===
        checksum(header, Layout.SEGMENT_SIZE_AT, header.length);
    if (isSound) {
      this.size = header.readUInt32LE(Layout.SEGMENT_SIZE_AT);
      this.count = header.readUInt32LE(Layout.SEGMENT_COUNT_AT);
      this.#done = Math.min(header.readUInt32LE(Layout.DONE_AT), this.count);
      this.end = {
        life: header.readDoubleLE(Layout.LIFE_AT),
        sequence: header.readInt32LE(Layout.LAST_SEQUENCE_AT),
      };
    } else {
      this.#recount(block);
    }
    this.nextIndex = this.#done;
    this.left = this.count - this.#done;
    return isSound;
  }

  /** Somebody has deleted the file. Its content can be read for as long as it stays open. */
  get isUnlinked(): boolean {
    return this.#fd !== undefined && fs.fstatSync(this.#fd).nlink === 0;
  }

  /** Writes an unlinked file anew. */
  restore(temporaryPath: string): void {
    const content = Buffer.alloc(this.size);
    this.#read(content, 0);
    fs.writeFileSync(temporaryPath, content, { mode: 0o600 });
    fs.renameSync(temporaryPath, this.path);
    this.isDirty = true;
    this.close();
    this.#open();
  }

  /** If it throws, the segment is as it was. */
  append(block: Block, end: SpoolEnd): void {
    const { size, count, end: endBefore } = this;
    this.#write(block.buffer.bytes.subarray(0, block.size), size);
    try {
      Object.assign(this, { size: size + block.size, count: count + block.count, end });
      this.#writeHeader();
    } catch (error) {
      Object.assign(this, { size, count, end: endBefore });
      throw error;
    }
    this.left += block.count;
  }

  /**
   * Reads the next sound block that has records from `nextIndex` on, and returns false if there is
   * none. `onLoss` is told how many records it had to skip on the way, and why.
   */
  readNext(block: Block, onLoss: (count: number, why: string) => void): boolean {
    let from = this.#readAt;
    let at = from;
    for (; at < this.size; at = this.#findBlockAfter(at)) {
      while (this.#readHeader(block, at) && block.first + block.count <= this.nextIndex) {
        at += block.size;
        from = at;
      }
      if (this.#readHeader(block, at) && this.#readContent(block, at)) break;
    }
    const isFound = at < this.size;
    const missing = (isFound ? block.first : this.count) - this.nextIndex;
    this.#readAt = isFound ? at + block.size : this.size;
    if (missing <= 0) return isFound;
    this.nextIndex += missing;
    const isGone = this.#fd === undefined;
    const aside = isGone ? undefined : this.#keepAside(from, Math.min(at, this.size));
    onLoss(missing, aside ? `what is left of them is in ${aside}.` : `${this.path} was deleted.`);
    return isFound;
  }

  /** Notes on disk that the records before `index` are delivered. */
  markDone(index: number): void {
    this.#done = index;
    this.#writeHeader();
  }

  /** It is opened again when it is needed. */
  close(): void {
    if (this.#fd !== undefined) fs.closeSync(this.#fd);
    this.#fd = undefined;
  }

  #recount(block: Block): void {
    const size = fs.statSync(this.path, { throwIfNoEntry: false })?.size ?? 0;
    this.size = Math.max(Math.min(size, 2 ** 32 - 1), SEGMENT_HEADER_BYTES);
    this.count = Infinity;
    let count = 0;
    let end = 0;
    for (let at = SEGMENT_HEADER_BYTES; at < this.size; ) {
      const isSound = this.#readHeader(block, at);
      if (isSound) [count, end] = [Math.max(count, block.first + block.count), at + block.size];
      at = isSound ? end : this.#findBlockAfter(at);
    }
    this.count = count;
    // Nothing says how many records these bytes held.
    if (end < size) this.#keepAside(end, this.size);
  }

  #readHeader(block: Block, at: number): boolean {
    block.clear(BLOCK_HEADER_BYTES);
    if (!this.#read(block.buffer.bytes.subarray(0, BLOCK_HEADER_BYTES), at)) return false;
    const isInside = at + block.size <= this.size && block.first + block.count <= this.count;
    return isInside && block.hasSoundHeader(this.name.series);
  }

  #readContent(block: Block, at: number): boolean {
    const { size } = block;
    if (at + size > fs.fstatSync(this.#open()).size) return false;
    block.clear(size);
    const isWhole = this.#read(block.buffer.bytes.subarray(0, size), at) && block.hasSoundContent();
    return isWhole && (this.#isOwn || block.adopt());
  }

  /** Where the next block may start, or the segment's size. */
  #findBlockAfter(at: number): number {
    const magic = Buffer.alloc(4);
    magic.writeUInt32LE(Layout.BLOCK_MAGIC);
    for (let from = at + 1; from < this.size; from += WINDOW_BYTES - 3) {
      const window = this.#readWindow(from, this.size);
      const found = window.indexOf(magic);
      if (found >= 0) return from + found;
      if (window.length < WINDOW_BYTES) break;
    }
    return this.size;
  }

  #keepAside(from: number, to: number): string {
    const path = join(dirname(this.path), `${this.name.text}.${from}.damaged`);
    try {
      fs.writeFileSync(path, '', { mode: 0o600 });
      for (let at = from; at < to; at += WINDOW_BYTES) {
        const window = this.#readWindow(at, to);
        if (window.length === 0) break;
        fs.appendFileSync(path, window);
      }
    } catch {
      // A full disk must not keep the records behind them from being delivered.
    }
    return path;
  }

  #readWindow(from: number, to: number): Buffer {
    const window = Buffer.allocUnsafe(Math.min(WINDOW_BYTES, to - from));
    return window.subarray(0, this.#readSome(window, from));
  }

  #read(into: Uint8Array, at: number): boolean {
    return this.#readSome(into, at) === into.length;
  }

  #readSome(into: Uint8Array, at: number): number {
    try {
      return fs.readSync(this.#open(), into, 0, into.length, at);
    } catch (cause) {
      if ((cause as NodeJS.ErrnoException).code === 'ENOENT') return 0;
      const message = `${this.path} cannot be read, and is left as it is: ${describeThrown(cause)}`;
      throw new LoggerError('SPOOL_FAILED', message, { cause });
    }
  }

  #writeHeader(): void {
    const header = Buffer.alloc(SEGMENT_HEADER_BYTES);
    header.write(Layout.SEGMENT_MAGIC);
    header.writeUInt32LE(this.size, Layout.SEGMENT_SIZE_AT);
    header.writeUInt32LE(this.count, Layout.SEGMENT_COUNT_AT);
    header.writeUInt32LE(this.#done, Layout.DONE_AT);
    header.writeInt32LE(this.end.sequence, Layout.LAST_SEQUENCE_AT);
    header.writeDoubleLE(this.end.life, Layout.LIFE_AT);
    header.writeUInt32LE(
      checksum(header, Layout.SEGMENT_SIZE_AT, header.length),
      Layout.SEGMENT_CHECKSUM_AT,
    );
    this.#write(header, 0);
  }

  #write(bytes: Uint8Array, at: number): void {
    this.isDirty = true;
    writeAll(this.#open(), bytes, at);
  }

  #open(): number {
    this.#fd ??= fs.openSync(this.path, 'r+');
    return this.#fd;
  }
}
