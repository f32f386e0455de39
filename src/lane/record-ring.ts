import { type Bytes, viewOf } from '../../core/codec/byte-buffer.ts';
import {
  HEADER_BYTES,
  isAfter,
  KIND_AT,
  PLACEHOLDER,
  SEQUENCE_AT,
  TARGETS_AT,
} from '../../core/codec/frame.ts';
import { RingWriter } from '../../core/ring/ring.ts';
import type { PlacedCommand } from '../../worker/protocol.ts';

/** The most bytes of large frames that may wait. A single frame may be of any size. */
const MAX_LARGE_BYTES: number = 4 * 1024 * 1024;
const EMPTY_FRAME_BYTES: number = HEADER_BYTES + 8;

type Large = PlacedCommand & { kind: 'large' };

/**
 * A ring that numbers its records, and takes them in any size. A frame that is too large travels as
 * a command, and has a placeholder in the ring.
 */
export class RecordRing extends RingWriter {
  /** The number of the last record. */
  sequence = 0;
  /** Each is kept until its placeholder is released, because a new worker may need it again. */
  large: Large[] = [];
  /** The ring counts as full when the drain has yet to take so many records. */
  readonly maxRecords: number;

  constructor(memory: Uint8Array, maxRecords: number) {
    super(memory);
    this.maxRecords = maxRecords;
  }

  /** Publishes the frame that was written at `offset`. */
  publishRecord(size: number): void {
    this.sequence = (this.sequence + 1) | 0;
    this.view.setInt32(this.offset + SEQUENCE_AT, this.sequence, true);
    this.publish(size);
  }

  /** Makes room for `append`, or returns false. `takenThrough` is how far the drain has got. */
  claimRecord(size: number, takenThrough: number): boolean {
    const untaken = (this.sequence - takenThrough) | 0;
    if (untaken >= this.maxRecords && this.released !== this.position) return false;
    this.forgetReleased();
    if (size <= this.maxFrameBytes) return this.claim(size);
    if (!this.#hasRoomForLarge(size)) this.#forgetTaken(takenThrough);
    return this.#hasRoomForLarge(size) && this.claim(HEADER_BYTES);
  }

  append(frame: Bytes, size: number, send: (command: PlacedCommand) => void): void {
    if (size <= this.maxFrameBytes) {
      frame.copy(this.bytes, this.offset, 0, size);
      this.publishRecord(size);
      return;
    }
    const copy = new Uint8Array(frame.subarray(0, size));
    viewOf(copy).setInt32(SEQUENCE_AT, this.sequence + 1, true);
    const command: Large = { kind: 'large', frame: copy, at: this.position };
    this.large.push(command);
    send(command);
    this.view.setInt32(this.offset, HEADER_BYTES, true);
    this.bytes[this.offset + KIND_AT] = PLACEHOLDER;
    this.publishRecord(HEADER_BYTES);
  }

  forgetReleased(): void {
    if (this.large.length === 0) return;
    const { released } = this;
    this.large = this.large.filter(({ at }) => !isAfter(released, at));
  }

  #hasRoomForLarge(size: number): boolean {
    const whole = this.large.filter(({ frame }) => frame.length > EMPTY_FRAME_BYTES);
    const waiting = whole.reduce((sum, { frame }) => sum + frame.length, 0);
    return waiting === 0 || waiting + size <= MAX_LARGE_BYTES;
  }

  /** A stalled sink may never finish the large frames that the drain has taken for it. */
  #forgetTaken(takenThrough: number): void {
    this.large = this.large.map((command) => {
      const isTaken = !isAfter(viewOf(command.frame).getInt32(SEQUENCE_AT, true), takenThrough);
      return isTaken ? { ...command, frame: forNoSink(command.frame) } : command;
    });
  }
}

/** The frame's header, with one address that no sink has. A new worker passes over it. */
function forNoSink(frame: Uint8Array): Uint8Array {
  const empty = new Uint8Array(EMPTY_FRAME_BYTES);
  empty.set(frame.subarray(0, HEADER_BYTES));
  viewOf(empty).setUint32(0, EMPTY_FRAME_BYTES, true);
  viewOf(empty).setUint16(TARGETS_AT, 1, true);
  return empty;
}
