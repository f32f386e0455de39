import type { KeyRule } from '../redaction.ts';
import { isStyled } from '../text/styled-text.ts';
import { Encoder } from './encoder.ts';
// By name, because Bun checks a namespace import at each use.
import {
  CONSTANT,
  FLAGS_AT,
  HEADER_BYTES,
  KIND_AT,
  LAYERS_AT,
  STYLED,
  TARGETS_AT,
  TIME_AT,
} from './frame.ts';
import { putTag, putTagged } from './frame-output.ts';

/** Writes the parts that make values a frame: see layout.ts. */
export class FrameEncoder extends Encoder {
  /** Writes a frame's header, with no parts announced. */
  writeHeader(start: number, kind: number, level: number, time: number): number {
    const at = this.reserve(start, HEADER_BYTES);
    const { view } = this;
    view.setInt32(at + KIND_AT, kind | (level << 8), true);
    view.setFloat64(at + TIME_AT, time, true);
    view.setInt32(at + LAYERS_AT, 0, true);
    // `endFrame` does this too, but the previous frame never reached it if the stack was full.
    this.resetLimits();
    return at + HEADER_BYTES;
  }

  /** Straight after the header, if the frame is for some sinks only. */
  writeAddresses(from: number, addresses: readonly number[]): number {
    this.view.setUint16(this.start + TARGETS_AT, addresses.length, true);
    return addresses.reduce((at, address) => this.writeUint32(at, address), from);
  }

  countLayer(): void {
    const at = this.start + LAYERS_AT;
    this.view.setUint16(at, this.view.getUint16(at, true) + 1, true);
  }

  /** Returns the frame's size, with its padding. */
  endFrame(end: number, flags: number): number {
    const { view, start } = this;
    const size = (end - start + 7) & ~7;
    view.setInt32(start, size, true);
    view.setUint8(start + FLAGS_AT, flags);
    this.resetLimits();
    return size;
  }

  writeMessage(from: number, message: unknown): number {
    const constant = typeof message === 'string' ? this.shapes.constant(message) : undefined;
    this.busy.last = constant ?? this.shapes.root;
    if (constant === undefined) return this.writeStyledOrValue(from, message, undefined);
    const at = this.reserve(from, 5);
    return putTagged(this.view, at, CONSTANT, constant.id);
  }

  /** A message or a printf argument: the only places where text keeps its styles. */
  writeStyledOrValue(from: number, value: unknown, rule: KeyRule | undefined): number {
    const hasStyles =
      typeof value === 'object' && isStyled(value) && value.text.length < this.room(from);
    if (!hasStyles) return this.writeValue(from, value, 0, rule);
    const at = this.reserve(from, 1);
    const ranges = this.writeText(putTag(this.view, at, STYLED), value.text);
    return this.writeValue(ranges, value.ranges, 0, undefined);
  }
}
