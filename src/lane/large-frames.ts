import { viewOf } from '../../core/codec/byte-buffer.ts';
import { HEADER_BYTES, isAfter, SEQUENCE_AT, TARGETS_AT } from '../../core/codec/frame.ts';
import type { RingWriter } from '../../core/ring/ring.ts';
import type { PlacedCommand } from '../../worker/protocol.ts';

/** The most bytes of large frames that may wait. A single frame may be of any size. */
const MAX_WAITING_BYTES: number = 4 * 1024 * 1024;
const EMPTY_FRAME_BYTES: number = HEADER_BYTES + 8;

type Large = PlacedCommand & { kind: 'large' };

/**
 * Frames too large for a ring. Each travels as a command and has a placeholder in the ring. It is
 * kept until that is released, because a new worker may need it again, or until its room is needed.
 */
export class LargeFrames {
  commands: Large[] = [];
  readonly #ring: RingWriter;

  constructor(ring: RingWriter) {
    this.#ring = ring;
  }

  /** Gives up the frames that the drain has taken, if need be: a stalled sink may never finish them. */
  makeRoomFor(size: number, takenThrough: number): boolean {
    if (this.#hasRoomFor(size)) return true;
    this.commands = this.commands.map((command) => {
      const isTaken = !isAfter(viewOf(command.frame).getInt32(SEQUENCE_AT, true), takenThrough);
      return isTaken ? { ...command, frame: forNoSink(command.frame) } : command;
    });
    return this.#hasRoomFor(size);
  }

  /** Copies a frame whose placeholder is to be published next. */
  add(bytes: Uint8Array, sequence: number): Large {
    const frame = new Uint8Array(bytes);
    new DataView(frame.buffer).setInt32(SEQUENCE_AT, sequence, true);
    const command: Large = { kind: 'large', frame, at: this.#ring.position };
    this.commands.push(command);
    return command;
  }

  /** The frame whose placeholder is at this cursor. */
  at(cursor: number): Uint8Array | undefined {
    return this.commands.find(({ at }) => at === cursor)?.frame;
  }

  forgetReleased(): void {
    if (this.commands.length === 0) return;
    const { released } = this.#ring;
    this.commands = this.commands.filter(({ at }) => !isAfter(released, at));
  }

  #hasRoomFor(size: number): boolean {
    const whole = this.commands.filter(({ frame }) => frame.length > EMPTY_FRAME_BYTES);
    const waiting = whole.reduce((sum, { frame }) => sum + frame.length, 0);
    return waiting === 0 || waiting + size <= MAX_WAITING_BYTES;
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
