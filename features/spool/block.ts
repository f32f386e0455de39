import { ByteBuffer } from '../../core/codec/byte-buffer.ts';
import { walkFrame } from '../../core/codec/frame-walker.ts';
import type { ShapeReader } from '../../core/codec/shapes.ts';
import type { Frames } from '../../worker/records/frames.ts';
import * as Layout from './layout.ts';

const { BLOCK_HEADER_BYTES, checksum } = Layout;
const MAX_KEPT_BYTES: number = 256 * 1024;

/** Frames with their shapes and checksums: see layout.ts. It is memory for one block after another. */
export class Block {
  #buffer = new ByteBuffer();
  readonly #shapes: ShapeReader;

  /** `shapes` are those by which this run's frames go. */
  constructor(shapes: ShapeReader) {
    this.#shapes = shapes;
  }

  get buffer(): ByteBuffer {
    return this.#buffer;
  }

  get size(): number {
    return this.#field(Layout.BLOCK_SIZE_AT);
  }

  get framesEnd(): number {
    return BLOCK_HEADER_BYTES + this.#field(Layout.FRAME_BYTES_AT);
  }

  get first(): number {
    return this.#field(Layout.FIRST_AT);
  }

  get count(): number {
    return this.#field(Layout.BLOCK_COUNT_AT);
  }

  get time(): number {
    return this.#buffer.view.getFloat64(Layout.BLOCK_TIME_AT, true);
  }

  /** Empties it, and makes room for `size` bytes. */
  clear(size: number): void {
    const { capacity } = this.#buffer;
    if (capacity < size || capacity > MAX_KEPT_BYTES) this.#buffer = new ByteBuffer(size);
    this.#buffer.length = 0;
  }

  fill(frames: Frames, first: number, time: number, series: number): void {
    this.clear(BLOCK_HEADER_BYTES + frames.size);
    const buffer = this.#buffer;
    buffer.length = BLOCK_HEADER_BYTES;
    buffer.append(frames.bytes, frames.start, frames.end);
    for (const [id, keys] of this.#collectShapes())
      buffer.appendText(`${id} ${JSON.stringify(keys)}\n`);
    const { bytes, view, length } = buffer;
    view.setUint32(0, Layout.BLOCK_MAGIC, true);
    view.setUint32(Layout.CONTENT_CHECKSUM_AT, checksum(bytes, BLOCK_HEADER_BYTES, length), true);
    view.setUint32(Layout.BLOCK_SIZE_AT, length, true);
    view.setUint32(Layout.FRAME_BYTES_AT, frames.size, true);
    view.setUint32(Layout.FIRST_AT, first, true);
    view.setUint32(Layout.BLOCK_COUNT_AT, frames.count, true);
    view.setFloat64(Layout.BLOCK_TIME_AT, time, true);
    view.setUint32(Layout.BLOCK_CHECKSUM_AT, this.#headerChecksum(series), true);
  }

  /** Once its header has been read into it. Only then can its size be trusted. */
  hasSoundHeader(series: number): boolean {
    const isOurs = this.#field(0) === Layout.BLOCK_MAGIC;
    const isWhole =
      isOurs && this.#field(Layout.BLOCK_CHECKSUM_AT) === this.#headerChecksum(series);
    return isWhole && this.framesEnd <= this.size;
  }

  /** Once all of it has been read. */
  hasSoundContent(): boolean {
    const found = checksum(this.#buffer.bytes, BLOCK_HEADER_BYTES, this.size);
    return found === this.#field(Layout.CONTENT_CHECKSUM_AT);
  }

  /** For a block of another run: gives its frames this run's ids for their shapes, if they are well formed. */
  adopt(): boolean {
    const { bytes, view } = this.#buffer;
    const { framesEnd, size } = this;
    try {
      const ids = this.#adoptShapes(bytes.utf8Slice(framesEnd, size));
      const renumber = (at: number): number => {
        const id = ids.get(view.getUint32(at, true));
        if (id === undefined) throw new RangeError('A shape is missing.');
        view.setUint32(at, id, true);
        return this.#shapes.keys(id).length;
      };
      let count = 0;
      for (let at = BLOCK_HEADER_BYTES; at < framesEnd; at += view.getInt32(at, true), count++) {
        walkFrame(view, at, framesEnd, renumber);
      }
      return count === this.count;
    } catch {
      return false;
    }
  }

  #collectShapes(): Map<number, readonly string[]> {
    const { bytes, view, length } = this.#buffer;
    const used = new Map<number, readonly string[]>();
    const note = (at: number): number => {
      const id = view.getUint32(at, true);
      let keys = used.get(id);
      if (keys === undefined) {
        keys = this.#shapes.keys(id);
        used.set(id, keys);
      }
      return keys.length;
    };
    for (let at = BLOCK_HEADER_BYTES; at < length; ) {
      let padding = walkFrame(view, at, length, note);
      at += view.getInt32(at, true);
      // It holds what was in the ring before, which may be part of a secret.
      while (padding < at) bytes[padding++] = 0;
    }
    return used;
  }

  #adoptShapes(lines: string): Map<number, number> {
    const ids = new Map<number, number>();
    for (const line of lines.split('\n').slice(0, -1)) {
      const space = line.indexOf(' ');
      ids.set(Number(line.slice(0, space)), this.#shapes.adopt(line.slice(space + 1)));
    }
    return ids;
  }

  #headerChecksum(series: number): number {
    return checksum(
      this.#buffer.bytes,
      Layout.CONTENT_CHECKSUM_AT,
      BLOCK_HEADER_BYTES,
      series >>> 0,
    );
  }

  #field(at: number): number {
    return this.#buffer.view.getUint32(at, true);
  }
}
