import type { Bytes } from '../../core/codec/byte-buffer.ts';
import { HEADER_BYTES, KIND_AT, PLACEHOLDER, SEQUENCE_AT } from '../../core/codec/frame.ts';
import { RingWriter } from '../../core/ring/ring.ts';
import type { PlacedCommand } from '../../worker/protocol.ts';
import { LargeFrames } from './large-frames.ts';

/** A ring that numbers its records, and takes them in any size. */
export class LaneRing extends RingWriter {
  readonly large: LargeFrames = new LargeFrames(this);
  /** The number of the last record, and how many records were for all sinks. */
  sequence = 0;
  broadcasts = 0;

  /** Publishes the frame that was written at `offset`. */
  publishRecord(size: number): void {
    this.sequence = (this.sequence + 1) | 0;
    this.view.setInt32(this.offset + SEQUENCE_AT, this.sequence, true);
    this.publish(size);
  }

  /** As `publishRecord`, for a record that is for all sinks. */
  publishBroadcast(size: number): void {
    this.broadcasts++;
    this.publishRecord(size);
  }

  /** Makes room for `append`, or returns false. `takenThrough` is how far the drain has got. */
  claimRecord(size: number, takenThrough: number): boolean {
    this.large.forgetReleased();
    if (size <= this.maxFrameBytes) return this.claim(size);
    return this.large.makeRoomFor(size, takenThrough) && this.claim(HEADER_BYTES);
  }

  /** A frame that is too large goes to `send` as a command, and leaves a placeholder here. */
  append(frame: Bytes, size: number, send: (command: PlacedCommand) => void): void {
    if (size <= this.maxFrameBytes) {
      frame.copy(this.bytes, this.offset, 0, size);
      this.publishRecord(size);
      return;
    }
    send(this.large.add(frame.subarray(0, size), this.sequence + 1));
    this.view.setInt32(this.offset, HEADER_BYTES, true);
    this.bytes[this.offset + KIND_AT] = PLACEHOLDER;
    this.publishRecord(HEADER_BYTES);
  }
}
