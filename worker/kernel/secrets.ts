/**
 * Looks for the signs without which no rule of worker/filters/ can match. Only text that shows
 * one goes to the host, which has the patterns themselves.
 */

import * as Frame from '../../core/codec/layout';
import { TOKEN_RUN } from '../../features/redaction/secrets/token-run';
import {
  ANY_TEXT,
  EMAIL_SIGN,
  HASH_FACTOR,
  HASH_SHIFT,
  LETTERS_BYTES,
  PRESET_SIGNS,
  SHORT_GROUPS,
  STEMS,
} from '../plans/kernel-memory';
import {
  bitsOf,
  COLON,
  contentOf,
  equals,
  HYPHEN,
  isBetween,
  operandOf,
  SPACE,
  tagOf,
} from './bytes';
import { holdsSecret } from './host';
import { keysOf } from './shapes';
import { includes } from './text';
import { after } from './values';

const SHORTEST_CARD = 13;
const SHORT_GROUP_BITS = (1 << SHORT_GROUPS) - 1;
/** Longer text is not searched again for each `@`. */
const LONG_TEXT = 256;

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
  if (
    wanted & PRESET_SIGNS &&
    hasTokenRun(text, size) &&
    hasLateLetter(text, size) &&
    hasPrefix(text, size)
  )
    return true;
  let digitsInRun = 0;
  for (let done = 0; done < size; done += 16) {
    const chunk = v128.load(text + done);
    if (hasStem(text + done, bitsOf(stemsAt(text + done), size - done))) return true;
    if (bitsOf(equals(chunk, 0x40), size - done) !== 0 && isAtSignSuspect(text, size)) return true; // @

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

function isAtSignSuspect(text: i32, size: i32): bool {
  if (wanted & EMAIL_SIGN) return true;
  return (wanted & PRESET_SIGNS) !== 0 && (size > LONG_TEXT || includes(text, size, COLON));
}

function hasTokenRun(text: i32, size: i32): bool {
  let length = 0;
  for (let done = 0; size - done + length >= TOKEN_RUN; done += 16) {
    const chunk = v128.load(text + done);
    const letters = isBetween(v128.or(chunk, i8x16.splat(0x20)), 0x61, 0x7a);
    const joiners = v128.or(equals(chunk, HYPHEN), equals(chunk, 0x5f)); // _
    const run = bitsOf(
      v128.or(v128.or(letters, joiners), isBetween(chunk, 0x30, 0x39)),
      size - done,
    );
    length += ctz(~run);
    if (length >= TOKEN_RUN) return true;
    if (run !== 0xffff) length = clz(~run << 16);
  }
  return false;
}

/** From g to z. Most long runs are ids in hexadecimal, and have none. */
function hasLateLetter(text: i32, size: i32): bool {
  for (let done = 0; done < size; done += 16) {
    const small = v128.or(v128.load(text + done), i8x16.splat(0x20));
    if (bitsOf(isBetween(small, 0x67, 0x7a), size - done) !== 0) return true;
  }
  return false;
}

function hasPrefix(text: i32, size: i32): bool {
  for (let at = text; at <= text + size - TOKEN_RUN; at++) {
    if (isListed((load<i32>(at) & 0xffffff) | 0x1000000)) return true;
  }
  return false;
}

function hasStem(chunk: i32, candidates: i32): bool {
  for (let left = candidates; left !== 0; left &= left - 1) {
    const letters = load<i32>(chunk + ctz(left)) | 0x20202020;
    if (isListed(letters) || isListed(letters & 0xffffff)) return true;
  }
  return false;
}

function isListed(word: i32): bool {
  const hash = (word * HASH_FACTOR) >>> HASH_SHIFT;
  return ((i32(load<u8>(STEMS + LETTERS_BYTES + (hash >> 3))) >> (hash & 7)) & 1) !== 0;
}

/** The lanes at which a stem may start, in either case. */
function stemsAt(at: i32): v128 {
  const last = v128.or(groupsWith(at, 3), i8x16.splat(i8(SHORT_GROUP_BITS)));
  const groups = v128.and(
    v128.and(groupsWith(at, 0), groupsWith(at, 1)),
    v128.and(groupsWith(at, 2), last),
  );
  return i8x16.ne(groups, i8x16.splat(0));
}

/** Looks up 16 letters at once, in two halves of the alphabet. Any other byte finds nothing. */
function groupsWith(at: i32, position: i32): v128 {
  const letters = i8x16.sub(
    v128.or(v128.load(at + position), i8x16.splat(0x20)),
    i8x16.splat(0x60),
  );
  const early = i8x16.swizzle(v128.load(STEMS + position * 32), letters);
  const late = i8x16.swizzle(
    v128.load(STEMS + position * 32 + 16),
    i8x16.sub(letters, i8x16.splat(16)),
  );
  return v128.or(early, late);
}
