/**
 * What is kept about each of a batch's lines, in little-endian rows that the kernel writes too.
 *
 *   | where the line ends: i32 | its record's sequence number: i32 | its record's time: f64 |
 *
 * The kernel is compiled with this file, so it holds only whole numbers.
 */

export const LINE_END_AT = 0;
export const LINE_SEQUENCE_AT = 4;
export const LINE_TIME_AT = 8;
export const ROW_BYTES = 16;
