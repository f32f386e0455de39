import type { ByteBuffer } from '../core/byte-buffer.ts';
import type { Decoder } from '../core/decoder.ts';
import type { LogRecord } from '../core/record.ts';

/** A compiled format. */
export interface Format {
  /** Formats with equal keys write equal bytes, so their sinks share the work. */
  readonly key?: string | undefined;
  /** The text of one record, without the final line break. It must leave the record as it is. */
  line(record: LogRecord): string;
  /**
   * Appends the same text, and the line break, straight from the frame at the decoder's position.
   * Returns false, with `output` unchanged, if this frame has to be decoded for `line`.
   */
  transcribe?(frame: Decoder, output: ByteBuffer): boolean;
}

/** What a sink knows about where its text goes. */
export interface Destination {
  isTerminal: boolean;
  columns?: number | undefined;
}
