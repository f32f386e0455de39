/**
 * A plan is made by formatting a record whose values are stand-ins. Each leaves a mark in the line,
 * and the text between the marks is what all lines of that site share. So a format is written once,
 * for values, and its plans cannot disagree with it.
 *
 * A mark is set off by a control character. The line therefore shows whether the format quoted the
 * value, escaped it, or left it as it was.
 */
import { random } from '../../core/clock.ts';
import { CLOCK_SLOT, SEQUENCE_SLOT, TIMESTAMP_SLOT } from './operations.ts';

export const EDGE = '\u0001';
/** Random, so that no text of the user's can pass for a mark. */
export const MARK_WORD: string = `mark${random().toString(36).slice(2)}_`;

/** The mark of a slot. It is also the stand-in for text, which formats expect to be a string. */
export function markOf(slot: number): string {
  return `${EDGE}${MARK_WORD}${slot}${EDGE}`;
}

/** Stands in for a number, a boolean, a date or an array. */
export class StandIn {
  readonly mark: string;
  readonly kind: 'scalar' | 'date' | 'array';

  constructor(slot: number, kind: StandIn['kind'] = 'scalar') {
    this.mark = markOf(slot);
    this.kind = kind;
  }

  toString(): string {
    return this.mark;
  }
}

export const CLOCK: string = markOf(CLOCK_SLOT);
export const TIMESTAMP: StandIn = new StandIn(TIMESTAMP_SLOT);
export const SEQUENCE: StandIn = new StandIn(SEQUENCE_SLOT);

export function isStandIn(value: unknown): boolean {
  if (typeof value !== 'string') return value instanceof StandIn;
  return value[0] === EDGE && value.startsWith(MARK_WORD, 1);
}

/** A mark that names its operation (see operations.ts). */
export function markFor(operation: number, standIn: unknown): string {
  return `${String(standIn).slice(0, -1)}:${operation}${EDGE}`;
}

/** For code whose result depends on the value itself. The site then gets no plan. */
export function refuseStandIn(value: unknown): void {
  if (isStandIn(value)) throw new Error('A plan cannot look into a value.');
}
