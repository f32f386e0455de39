import type { ShapeReader } from '../../core/codec/shapes.ts';
import { END, MESSAGE_SLOT, SCREEN } from '../../formats/plan/operations.ts';
import { composeMessage } from '../../formats/plan/steps.ts';
import { threadKernel } from '../plans/kernel.ts';
import { PlanBook, type Planner } from '../plans/plan-book.ts';
import type { Frames } from '../records/frames.ts';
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
    const kernel = threadKernel();
    const suspects = new Set<number>();
    for (let at = frames.start; at < frames.end; ) {
      const count = kernel?.run(this.#book, frames, at) ?? 1;
      for (let index = 0, before = 0; index < count; index++, at = frames.after(at)) {
        const end = kernel?.ends[index] ?? 0;
        if (end === before) suspects.add(at);
        before = end;
      }
    }
    return suspects;
  }
}

/** The line of a harmless record is a line feed, since no line at all means a declined record. */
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
        { literal: '\n', operation: END, slot: 0 },
      ];
    },
  };
}
