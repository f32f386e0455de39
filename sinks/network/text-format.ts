import { Buffer } from 'node:buffer';
import type { LogRecord } from '../../core/record.ts';
import { compileFormat, type FormatOption } from '../../formats/compile.ts';
import type { Format } from '../../formats/format.ts';

/** A sink's `format` option, for destinations that take text. */
export class TextFormat {
  readonly contentType: string;
  readonly compiled: Format;

  constructor(option: FormatOption = 'json') {
    this.compiled = compileFormat(option, { isTerminal: false, colorDepth: 0 });
    this.contentType = this.compiled.contentType ?? 'text/plain; charset=utf-8';
  }

  line(record: LogRecord): string {
    const line = this.compiled.line(record);
    return line.endsWith('\n') ? line.slice(0, -1) : line;
  }

  document(lines: readonly string[]): string {
    return this.compiled.batch?.([...lines]) ?? `${lines.join('\n')}\n`;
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
