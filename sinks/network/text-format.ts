import { ByteBuffer } from '../../core/byte-buffer.ts';
import type { Decoder } from '../../core/decoder.ts';
import type { LogRecord } from '../../core/record.ts';
import { compileFormat, type FormatOption } from '../../formats/compile.ts';
import type { Format } from '../../formats/format.ts';

const MAX_SCRATCH_BYTES: number = 256 * 1024;

/** A sink's `format` option, for destinations that take text. */
export class TextFormat {
  readonly contentType: string;
  readonly #format: Format;
  #scratch = new ByteBuffer();

  constructor(option: FormatOption = 'json') {
    this.#format = compileFormat(option, { isTerminal: false, colorDepth: 0 });
    this.contentType = this.#format.contentType ?? 'text/plain; charset=utf-8';
  }

  line(record: LogRecord): string {
    const line = this.#format.line(record);
    return line.endsWith('\n') ? line.slice(0, -1) : line;
  }

  /** The same line straight from a frame, if the format can do that. */
  transcribe(frame: Decoder): string | undefined {
    if (this.#scratch.capacity > MAX_SCRATCH_BYTES) this.#scratch = new ByteBuffer();
    const output = this.#scratch;
    output.length = 0;
    if (!this.#format.transcribe?.(frame, output)) return undefined;
    return output.bytes.utf8Slice(0, output.length - 1);
  }

  document(lines: readonly string[]): string {
    return this.#format.batch?.([...lines]) ?? `${lines.join('\n')}\n`;
  }
}

/** Shortens text, visibly and between characters, to at most `maxBytes` of UTF-8. */
export function cutToBytes(text: string, maxBytes: number, mark = '…[cut]'): string {
  if (text.length * 3 <= maxBytes || Buffer.byteLength(text) <= maxBytes) return text;
  const room = maxBytes - Buffer.byteLength(mark);
  if (room < 0) return '';
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(room));
  return text.slice(0, read) + mark;
}
