import type { ShapeReader } from '../../core/codec/shapes.ts';
import { END, MESSAGE_SLOT, SCREEN } from '../../formats/plan/operations.ts';
import { composeMessage } from '../../formats/plan/steps.ts';
import { kernelFor } from '../../worker/plans/kernel.ts';
import { PlanBook, type Planner } from '../../worker/plans/plan-book.ts';
import type { Frames } from '../../worker/records/frames.ts';
import type { Redactor } from './redactor.ts';

/**
 * Finds the frames in which a redactor would hide nothing, without decoding them. A site's keys,
 * labels and template are checked once, for its plan; the kernel checks each record's text.
 */
export class SecretScreen {
  readonly #book: PlanBook;

  constructor(redactor: Redactor, shapes: ShapeReader) {
    this.#book = new PlanBook(screenPlanner(redactor), shapes);
  }

  /** Where each frame that may hold a secret starts. */
  suspectsIn(frames: Frames): Set<number> {
    const kernel = kernelFor(frames);
    const suspects = new Set<number>();
    for (let at = frames.start; at < frames.end; at = frames.after(at)) {
      if (kernel) at = kernel.run(this.#book, frames, at);
      if (at === frames.end) break;
      suspects.add(at);
    }
    return suspects;
  }
}

/** Its plans write nothing. They decline a record that may hold a secret. */
function screenPlanner(redactor: Redactor): Planner {
  return {
    secrets: { signs: redactor.signs, isIn: (text) => redactor.suspects(text) },
    read: (reader, frames, at) => redactor.read(reader, frames, at),
    plan(record, values) {
      const slots = [...values.keys()];
      const arrays = slots.filter((slot) => Array.isArray(values.get(slot)));
      // The keys inside an array are no part of its site.
      if (redactor.hasChanged || (redactor.hidesKeys && arrays.length > 0)) return undefined;
      const message = composeMessage(record);
      const texts = slots.filter((slot) => typeof values.get(slot) === 'string');
      const screened = [...texts, ...arrays, ...(message.length > 0 ? [MESSAGE_SLOT] : [])];
      return [
        ...message,
        ...screened.map((slot) => ({ literal: '', operation: SCREEN, slot })),
        { literal: '', operation: END, slot: 0 },
      ];
    },
  };
}
