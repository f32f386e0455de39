/**
 * A spool, version 1. Later releases must go on reading it, and with it the frames of
 * core/codec/layout.ts as they are now. All is little-endian, and each checksum is a CRC-32.
 *
 *   PATH/SINK/SLOT.lock                         a socket, on which the slot's process listens
 *   PATH/SINK/SLOT.bind, SLOT.new               a lock and a segment that are being made
 *   PATH/SINK/SLOT.TIME-SERIES.v1.segment       records, oldest TIME first
 *   PATH/SINK/TIME-SERIES.OFFSET.damaged        bytes of a segment that could not be read
 *
 * A segment is a header and then blocks. Blocks are only ever appended. The header is written again
 * after each, and when records are delivered, so a block counts only once the header includes it.
 *
 *   0       16         20     24      28     32         36     44
 *   | magic | checksum | size | count | done | sequence | life | blocks …
 *             u32        u32    u32     u32    i32        f64
 *
 * `size` is in bytes. Of its `count` records, the first `done` are delivered. `life` and `sequence`
 * name its last record as a journal does. The checksum covers what follows it in the header.
 *
 *   0       4          8         12     16            20      24      28     36
 *   | magic | checksum | content | size | frame bytes | first | count | time | frames … | shapes
 *     u32     u32        u32       u32    u32           u32     u32     f64
 *
 * A block stands alone. `first` is its first record's index in the segment, and `time` is when it
 * was written. `content` is the checksum of frames and shapes. The other checksum covers the rest of
 * the header, and starts from the low 32 bits of SERIES. The shapes are those that its frames use,
 * as lines of text: the id, a space, and the keys as a JSON array.
 */

export const VERSION = 1;

export const SEGMENT_MAGIC = 'ringlog spool 1\n';
export const SEGMENT_CHECKSUM_AT = 16;
export const SEGMENT_SIZE_AT = 20;
export const SEGMENT_COUNT_AT = 24;
export const DONE_AT = 28;
export const LAST_SEQUENCE_AT = 32;
export const LIFE_AT = 36;
export const SEGMENT_HEADER_BYTES = 44;

/** No UTF-8 text holds these bytes. */
export const BLOCK_MAGIC = 0xfb4c52ff;
export const BLOCK_CHECKSUM_AT = 4;
export const CONTENT_CHECKSUM_AT = 8;
export const BLOCK_SIZE_AT = 12;
export const FRAME_BYTES_AT = 16;
export const FIRST_AT = 20;
export const BLOCK_COUNT_AT = 24;
export const BLOCK_TIME_AT = 28;
export const BLOCK_HEADER_BYTES = 36;

export function checksum(bytes: Uint8Array, from: number, to: number, start = 0): number {
  return process.getBuiltinModule('node:zlib').crc32(bytes.subarray(from, to), start);
}
