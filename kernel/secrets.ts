/**
 * Looks for the signs without which no pattern of worker/filters/patterns.ts can match. Only text that shows
 * one goes to the host, which has the patterns themselves.
 */
import * as Frame from '../core/codec/layout';
import { ANY_TEXT, EMAIL_SIGN } from '../worker/plans/kernel-memory';
import { bitsOf, contentOf, equals, HYPHEN, isBetween, operandOf, SPACE, tagOf } from './bytes';
import { holdsSecret } from './host';
import { keysOf } from './shapes';
import { after } from './values';

const SHORTEST_CARD = 13;

let wanted = 0;

export function watchFor(signs: i32): void {
  wanted = signs;
}

export function isHarmless(value: i32): bool {
  switch (tagOf(value)) {
    case Frame.UTF8: {
      const isSuspect = showsSign(contentOf(value), operandOf(value));
      return !isSuspect || !holdsSecret(contentOf(value), operandOf(value));
    }
    case Frame.ARRAY:
      return areHarmless(contentOf(value), operandOf(value));
    case Frame.OBJECT:
      return isHarmless(keysOf(value)) && areHarmless(contentOf(value), operandOf(keysOf(value)));
    default:
      return true;
  }
}

function areHarmless(first: i32, count: i32): bool {
  let value = first;
  for (let left = count; left > 0; left--) {
    if (!isHarmless(value)) return false;
    value = after(value);
  }
  return true;
}

function showsSign(text: i32, size: i32): bool {
  if (wanted & ANY_TEXT) return true;
  const seeksEmail = i8x16.splat(wanted & EMAIL_SIGN ? -1 : 0);
  let digitsInRun = 0;
  for (let done = 0; done < size; done += 16) {
    const chunk = v128.load(text + done);
    const jwt = startsOf(text + done, 0x65, 0x79, 0x6a); // eyj
    const bearer = startsOf(text + done, 0x62, 0x65, 0x61); // bea
    const email = v128.and(equals(chunk, 0x40), seeksEmail); // @
    if (bitsOf(v128.or(v128.or(jwt, bearer), email), size - done) !== 0) return true;

    // A run is made of digits, spaces and hyphens, and may go on from one chunk to the next.
    const digits = bitsOf(isBetween(chunk, 0x30, 0x39), size - done);
    const run = digits | i8x16.bitmask(v128.or(equals(chunk, SPACE), equals(chunk, HYPHEN)));
    digitsInRun += popcnt(digits & run & ~(run + 1));
    if (digitsInRun >= SHORTEST_CARD || hasCardLength(digits, run)) return true;
    if (run !== 0xffff) digitsInRun = popcnt(digits >> (32 - clz(~run & 0xffff)));
  }
  return false;
}

/** A run that is long enough for a card, and lies inside one chunk, covers the chunk's middle. */
function hasCardLength(digits: i32, run: i32): bool {
  return popcnt(digits) >= SHORTEST_CARD && (run & 0x1ff8) === 0x1ff8;
}

/** The lanes at which three letters start, in either case. */
function startsOf(at: i32, first: i32, second: i32, third: i32): v128 {
  const start = v128.and(equals(lowered(at), first), equals(lowered(at + 1), second));
  return v128.and(start, equals(lowered(at + 2), third));
}

function lowered(at: i32): v128 {
  return v128.or(v128.load(at), i8x16.splat(0x20));
}
