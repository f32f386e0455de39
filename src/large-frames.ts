import { isAfter, SEQUENCE_AT } from '../core/frame.ts';
import type { RingWriter } from '../core/ring.ts';
import type { PlacedCommand } from '../worker/protocol.ts';

/** They may wait up to this size in all, or one of any size. */
const MAX_WAITING_BYTES: number = 4 * 1024 * 1024;

type Large = PlacedCommand & { kind: 'large' };

/**
 * Frames too large for a ring. Each travels as a command and has a placeholder in the ring. It is
 * kept until that is released, because a new worker may need it again.
 */
export class LargeFrames {
  commands: Large[] = [];
  readonly #ring: RingWriter;

  constructor(ring: RingWriter) {
    this.#ring = ring;
  }

  hasRoomFor(size: number): boolean {
    const waiting = this.commands.reduce((sum, { frame }) => sum + frame.length, 0);
    return waiting === 0 || waiting + size <= MAX_WAITING_BYTES;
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
}
