/**
 * A plan is a list of steps. A step copies literal bytes, and then applies an operation to the value
 * in one slot. An operation that cannot take its value declines, and the record is then decoded.
 *
 *   | size of the literal: u32 | operation: u16 | slot: u16 | literal … |
 *
 * The kernel is compiled with this file, so it holds only whole numbers.
 */

export const OPERATION_AT = 4;
export const SLOT_AT = 6;
export const LITERAL_AT = 8;

/** Ends the plan. */
export const END = 0;
/** Writes the value as JSON. */
export const AS_JSON = 1;
/** Writes the value as `%s` does. */
export const AS_PLAIN = 2;
/** Writes a number as `%d` does. */
export const AS_NUMBER = 3;
/** Writes a number as `%i` does. */
export const AS_INTEGER = 4;
/** Writes the value of a logfmt pair. */
export const AS_LOGFMT = 5;
/** Writes the value as the value printer does on one line. */
export const AS_PRINTED = 6;
/** The same, but text that is one word goes without quotes. */
export const AS_WORD = 7;
/** Writes text with its control characters spelled out. It declines empty text. */
export const AS_ESCAPED = 8;
/** Takes back all that the plan has written, and puts it into the slot as text. */
export const COMPOSE = 9;
/** Writes nothing, and declines if the value holds a secret. */
export const SCREEN = 10;

/** The record's time, as the format's clock gives it. */
export const CLOCK_SLOT = 0;
export const TIMESTAMP_SLOT = 1;
export const SEQUENCE_SLOT = 2;
/** The rendered message. */
export const MESSAGE_SLOT = 3;
/** From here on come the record's values, in the order of its frame. */
export const FIRST_VALUE_SLOT = 4;
