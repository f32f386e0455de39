import type { Labels } from '../../core/codec/frame.ts';
import type { Packed } from '../../core/codec/frame-output.ts';
import type { Level } from './level.ts';
import type { Packer } from './packer.ts';

/** A logger's category, tags and prefix. Children that add none share their parent's. */
export class PackedLabels {
  readonly named: Labels;
  /** Absent if there are no labels. */
  readonly plain: Packed | undefined;
  readonly #packer: Packer;
  readonly #byLevel: Packed[] = [];

  constructor(named: Labels, packer: Packer) {
    this.named = named;
    this.plain = Object.keys(named).length > 0 ? packer.pack(named) : undefined;
    this.#packer = packer;
  }

  /** An own level travels among the labels, so that a stored frame keeps its name. */
  withOwnLevel({ index, name, severity }: Level): Packed {
    this.#byLevel[index] ??= this.#packer.pack({
      ...this.named,
      levelName: name,
      levelNumber: severity,
    });
    return this.#byLevel[index];
  }
}
