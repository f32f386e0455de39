import type { FrameEncoder } from '../../core/codec/frame-encoder.ts';
import type { Packed } from '../../core/codec/frame-output.ts';

/** Fields that go into many records. The inner ones win. */
export interface Layers {
  /** The innermost fields, packed. With a `shape`, it is the value of that shape's only field. */
  readonly content: Packed | number;
  readonly shape: number | undefined;
  readonly outer: Layers | undefined;
  /** How many layers have been added since the last merge. */
  readonly count: number;
  /** Of a layer that was merged: how many fields it has. */
  readonly mergedFields: number;
}

export function writeLayers(
  encoder: FrameEncoder,
  from: number,
  { content, shape, outer }: Layers,
): number {
  const at = outer === undefined ? from : writeLayers(encoder, from, outer);
  encoder.countLayer();
  return shape === undefined
    ? encoder.writePacked(at, content as Packed)
    : encoder.writeSoleField(at, shape, content);
}
