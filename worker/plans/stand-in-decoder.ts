import { Decoder } from '../../core/codec/decoder.ts';
import type { ShapeReader } from '../../core/codec/shapes.ts';
import { FIRST_VALUE_SLOT } from '../../formats/plan/operations.ts';
import { markOf, StandIn } from '../../formats/plan/stand-ins.ts';

/** Reads a frame with a stand-in in place of each value that has a slot. */
export class StandInDecoder extends Decoder {
  /** The values that were replaced, by slot. */
  readonly replaced = new Map<number, unknown>();
  readonly #offsets: Int32Array;

  /** `offsets` has, for each slot, the position of its value. */
  constructor(shapes: ShapeReader, offsets: Int32Array) {
    super(shapes);
    this.#offsets = offsets;
  }

  override readValue(): unknown {
    const slot = this.#offsets.indexOf(this.position, FIRST_VALUE_SLOT);
    const value = super.readValue();
    if (slot < 0) return value;
    this.replaced.set(slot, value);
    if (typeof value === 'string') return markOf(slot);
    return new StandIn(
      slot,
      value instanceof Date ? 'date' : Array.isArray(value) ? 'array' : 'scalar',
    );
  }
}
