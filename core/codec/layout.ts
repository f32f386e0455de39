/**
 * A frame is one record in bytes. Given the shape table it stands alone, so it can be copied,
 * held back, dropped or read again without regard to its neighbours. All is little-endian.
 *
 *   0      4      5       6       7       8      16         20       22        24
 *   | size | kind | level | flags | depth | time | sequence | layers | targets | parts … | padding
 *     u32    u8     u8      u8      u8      f64    u32        u16      u16
 *
 * `size` covers the whole frame and is a multiple of 8. The parts, each only if announced:
 *
 *   sink addresses (u32 each) | labels | message | layers (context, mixin, bindings) | body | arguments
 *
 * The arguments are their count and then each of them. Every part after the addresses is made of
 * values, each a tag byte and then:
 *
 *   UNDEFINED NULL FALSE TRUE   nothing
 *   INT32, FLOAT64, DATE        the number
 *   UTF8, UTF16                 u32 byte length, bytes (UTF16 only for lone surrogates)
 *   CONSTANT                    u32 id of a shape whose only key is the text
 *   BIGINT                      a string value, in decimal
 *   ARRAY, SET, MAP             u32 count, values (a Map's alternate key and value)
 *   OBJECT                      u32 shape id, values
 *   INLINE_OBJECT               u32 byte length of the values, values, u32 count, keys as strings
 *   ERROR                       name, message, stack, an object of the other properties
 *   BINARY                      u8 index into BINARY_TYPES, u32 byte length, bytes
 *   STYLED                      text, an array of ranges
 *
 * The kernel is compiled with this file, so it holds only whole numbers.
 */

export const KIND_AT = 4;
export const LEVEL_AT = 5;
export const FLAGS_AT = 6;
export const DEPTH_AT = 7;
export const TIME_AT = 8;
export const SEQUENCE_AT = 16;
export const LAYERS_AT = 20;
export const TARGETS_AT = 22;
export const HEADER_BYTES = 24;

export const RECORD = 0;
/** Fills the end of the ring. Only `size` and `kind` are present. */
export const PADDING = 1;
/** Holds the place of a record too large for the ring, which travels as a message. */
export const PLACEHOLDER = 2;
/** Tells one sink how many records it missed. It appears in no count. */
export const NOTICE = 3;

export const HAS_LABELS = 1;
export const HAS_MESSAGE = 2;
export const HAS_BODY = 4;
export const HAS_ARGUMENTS = 8;
/** The body came after the message, so printf placeholders may claim it as their first argument. */
export const BODY_FOLLOWS = 16;
/** The message needs work whatever it holds: it has a prefix, or may contain markup. */
export const NEEDS_RENDERING = 32;
export const HAS_MARKUP = 64;

export const UNDEFINED = 0;
export const NULL = 1;
export const FALSE = 2;
export const TRUE = 3;
export const INT32 = 4;
export const FLOAT64 = 5;
export const UTF8 = 6;
export const UTF16 = 7;
export const ARRAY = 8;
export const OBJECT = 9;
export const INLINE_OBJECT = 10;
export const ERROR = 11;
export const DATE = 12;
export const BIGINT = 13;
export const MAP = 14;
export const SET = 15;
export const BINARY = 16;
export const STYLED = 17;
export const CONSTANT = 18;
