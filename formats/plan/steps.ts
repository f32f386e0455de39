import { Buffer } from 'node:buffer';
import { isFields, type LogRecord } from '../../core/record.ts';
import * as Plan from './operations.ts';
import { EDGE, MARK_WORD, markOf } from './stand-ins.ts';

export interface Step {
  literal: string;
  operation: number;
  slot: number;
}

/** The operations that do what a format did to a mark. */
export interface Spelling {
  /** It escaped the mark and put it in quotes. */
  quoted: number;
  /** It only escaped the mark. */
  escaped: number;
}

export const JSON_SPELLING: Spelling = { quoted: Plan.AS_JSON, escaped: Plan.AS_NUMBER };

const ESCAPED = String.raw`\\u0001${MARK_WORD}(\d+)\\u0001`;
const MARK = new RegExp(
  `"${ESCAPED}"|${ESCAPED}|${EDGE}${MARK_WORD}(\\d+)(?::(\\d+))?${EDGE}`,
  'g',
);

/** Cuts text at its marks. The text after the last goes into a step of its own, `last`. */
export function stepsOf(text: string, spelling: Spelling, last: Omit<Step, 'literal'>): Step[] {
  const steps: Step[] = [];
  let taken = 0;
  for (const match of text.matchAll(MARK)) {
    const [mark, quoted, escaped, untouched, named = Plan.AS_PLAIN] = match;
    steps.push({
      literal: text.slice(taken, match.index),
      operation: quoted ? spelling.quoted : escaped ? spelling.escaped : Number(named),
      slot: Number(quoted ?? escaped ?? untouched),
    });
    taken = match.index + mark.length;
  }
  return [...steps, { literal: text.slice(taken), ...last }];
}

/**
 * If values were set into the record's message, gives the message a stand-in of its own, and
 * returns the steps that put it together.
 */
export function composeMessage(record: LogRecord): Step[] {
  const { body } = record;
  const message = isFields(body) ? body.message : body;
  if (typeof message !== 'string') return [];
  const steps = stepsOf(message, JSON_SPELLING, {
    operation: Plan.COMPOSE,
    slot: Plan.MESSAGE_SLOT,
  });
  if (steps.length === 1 || message === markOf((steps[0] as Step).slot)) return [];
  if (isFields(body)) body.message = markOf(Plan.MESSAGE_SLOT);
  else record.body = markOf(Plan.MESSAGE_SLOT);
  return steps;
}

/** The plan's bytes, or `undefined` if a literal holds half a mark or half a character. */
export function encodeSteps(steps: readonly Step[]): Buffer | undefined {
  if (steps.some(({ literal }) => literal.includes(MARK_WORD) || !literal.isWellFormed())) {
    return undefined;
  }
  return Buffer.concat(
    steps.flatMap(({ literal, operation, slot }) => {
      const head = Buffer.alloc(Plan.LITERAL_AT);
      const text = Buffer.from(literal);
      head.writeUInt32LE(text.length);
      head.writeUInt16LE(operation, Plan.OPERATION_AT);
      head.writeUInt16LE(slot, Plan.SLOT_AT);
      return [head, text];
    }),
  );
}
