/** The kernel's memory. The kernel is compiled with this file, so it holds only whole numbers. */

const KIB = 1024;
/** The kernel reads and writes 16 bytes at a time, and so a little past the end of each part. */
const GAP = 64;

/** 128 bits of each power of ten that a double can need. An entry is filled on first use. */
export const POWERS = GAP;
export const LOWEST_POWER = -292;
const POWERS_BYTES = 617 * 16;

/** The digits of the number that is being written. */
export const DIGITS = POWERS + POWERS_BYTES;

/** Encoded values for the slots that do not point into the frame. */
export const TIMESTAMP_VALUE = DIGITS + GAP;
export const SEQUENCE_VALUE = TIMESTAMP_VALUE + 16;
export const CLOCK_VALUE = SEQUENCE_VALUE + 16;
export const CLOCK_BYTES = 256;

/** The tables of features/redaction/stems.ts. */
export const STEMS = CLOCK_VALUE + CLOCK_BYTES + GAP;
export const LETTERS_BYTES = 4 * 32;
export const STEMS_BYTES = LETTERS_BYTES + 4 * KIB;
/** Four bytes times the factor, shifted so far, are the number of a bit in the second table. */
export const HASH_FACTOR = 0x2545f491;
export const HASH_SHIFT = 17;
/** So many of the first table's groups, from the first on, hold stems of three letters. */
export const SHORT_GROUPS = 3;

/** What tells the current record's site from every other. */
export const SIGNATURE = STEMS + STEMS_BYTES;
export const SIGNATURE_BYTES = 4 * KIB;

/** The address of each slot's value. */
export const SLOTS = SIGNATURE + SIGNATURE_BYTES + GAP;
export const MAX_SLOTS = 1024;

/** Frames, copied in by the host. */
export const INPUT = SLOTS + MAX_SLOTS * 4;
export const INPUT_BYTES = 256 * KIB;

/** A row for each line of the output: see formats/line-rows.ts. */
export const ROWS = INPUT + INPUT_BYTES + GAP;
export const ROWS_BYTES = 128 * KIB;

/** How a run ended: four words, in this order. */
export const RESULT = ROWS + ROWS_BYTES;
export const INPUT_TAKEN = 0;
export const OUTPUT_SIZE = 1;
export const ROWS_SIZE = 2;
export const HAS_DECLINED = 3;

/** Text that is put together first and escaped afterwards. */
export const DRAFT = RESULT + GAP;
export const DRAFT_BYTES = 256 * KIB;

/** A hash table from sites and shapes to their entries in the cache. */
export const TABLE = DRAFT + DRAFT_BYTES + GAP;
export const TABLE_ROWS = 16 * KIB;

export const CACHE = TABLE + TABLE_ROWS * 16;
export const CACHE_BYTES = 2048 * KIB;
/** The largest plan, and the largest list of keys. */
export const MAX_ENTRY_BYTES = 16 * KIB;

export const OUTPUT = CACHE + CACHE_BYTES + GAP;
export const OUTPUT_BYTES = 1024 * KIB;

/** Room is checked for each value, so the literal before it may lie beyond the output. */
export const MEMORY_BYTES = OUTPUT + OUTPUT_BYTES + 2 * MAX_ENTRY_BYTES;

// What the host answers in place of an entry's size.
export const NEVER = 0;
export const NOT_YET = -1;

// The kernel always looks for stems and card numbers. These can be asked for too.
export const EMAIL_SIGN = 1;
/** A token's prefix, and an `@` in text that has a colon, as in a URL with a password. */
export const PRESET_SIGNS = 2;
export const ANY_TEXT = 4;
