import { ByteBuffer } from '../core/codec/byte-buffer.ts';

const LINE_FEED = 0x0a;

/** Formatted records, back to back, with the boundaries that let a sink keep each one whole. */
export class Lines extends ByteBuffer {
  count = 0;
  /** Where each record ends. Entries from `count` on are left over from earlier use. */
  readonly ends: number[] = [];
  /** Each record's own time, in epoch milliseconds. */
  readonly timestamps: number[] = [];

  clear(): void {
    this.length = 0;
    this.count = 0;
  }

  /** Appends text and, unless it has one, a line break. */
  appendLine(text: string): void {
    this.appendText(text);
    if (!text.endsWith('\n')) this.appendByte(LINE_FEED);
  }

  endRecord(timestamp: number, end: number = this.length): void {
    this.ends[this.count] = end;
    this.timestamps[this.count++] = timestamp;
  }

  /** One record's text, without its line break. */
  textOf(index: number): string {
    return this.bytes.utf8Slice(this.ends[index - 1] ?? 0, (this.ends[index] as number) - 1);
  }

  /** How many records end at or before `offset`: the index of the one that it falls in. */
  countBefore(offset: number): number {
    let low = 0;
    let high = this.count;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.ends[middle] as number) <= offset) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** The end of the most records within `maxBytes` of `from`, and at least of one. */
  endWithin(from: number, maxBytes: number): number {
    const last = Math.max(this.countBefore(from + maxBytes) - 1, this.countBefore(from));
    return this.ends[last] as number;
  }
}
