/** Which argument a printf placeholder takes, and how a value is shown inside a message. */

import { StyledText } from '../../core/text/styled-text.ts';
import { stringify } from '../json/value.ts';
import { AS_INTEGER, AS_NUMBER, AS_PLAIN } from '../plan/operations.ts';
import { isStandIn, markFor, StandIn } from '../plan/stand-ins.ts';
import { readAnsi } from '../style/ansi.ts';

export const PRINTF_TOKEN: RegExp = /%[%sdfioOj]/g;
const LETTER = /\p{L}/uy;

/** In `like '%smith%'` the sign is text. A letter may follow a real one too, as in `%dms`. */
export function takes(source: string, at: number, value: unknown): boolean {
  if (source[at + 1] === '%') return false;
  LETTER.lastIndex = at + 2;
  return !(isCompound(value) && LETTER.test(source));
}

/** How many of the arguments the placeholders take. */
export function countTaken(source: string, args: readonly unknown[]): number {
  let count = 0;
  for (const { index } of source.matchAll(PRINTF_TOKEN)) {
    if (count < args.length && takes(source, index, args[count])) count++;
  }
  return count;
}

/**
 * Whether printf takes an object that follows this message. A number's placeholder does not: that
 * is text such as `/%d0%b0`, or a slip, and the object is the record's fields.
 */
export function claimsObjects(source: string): boolean {
  if (!source.includes('%')) return false;
  for (const { 0: token, index } of source.matchAll(PRINTF_TOKEN)) {
    if (/[dfi]/.test(token)) return false;
    if (takes(source, index, {})) return true;
  }
  return false;
}

export type ShowValue = (value: unknown) => string;

export function fillPrintf(token: string, value: unknown, show?: ShowValue): string | StyledText {
  if (token === '%s' || (show && /[oO]/.test(token))) return display(value, show);
  if (token === '%o' || token === '%O' || token === '%j') return String(stringify(value));
  if (isStandIn(value)) return markFor(token === '%i' ? AS_INTEGER : AS_NUMBER, value);
  if (typeof value === 'bigint') return String(value);
  const number = isCompound(value) || value === null ? Number.NaN : Number(value);
  // What is no number is shown as it is, and not lost as NaN.
  const isLost = Number.isNaN(number) && value !== undefined && value !== null;
  return isLost ? display(value) : String(token === '%i' ? Math.trunc(number) : number);
}

export function display(value: unknown, show?: ShowValue): string | StyledText {
  if (value instanceof StyledText) return value;
  if (show) {
    const shown = String(show(value));
    // Colour codes count as styles only if they cannot have come from the value.
    return shown.includes('\u001b') && !stringify(value)?.includes('\\u001b')
      ? readAnsi(shown)
      : shown;
  }
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof StandIn) return markFor(AS_PLAIN, value);
  if (value instanceof Error) return `${value.name}: ${value.message}`;
  return value instanceof Date ? (value.toJSON() ?? 'Invalid Date') : String(stringify(value));
}

function isCompound(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  if (value instanceof StandIn) return value.kind === 'array';
  return !(value instanceof Date || value instanceof StyledText);
}
