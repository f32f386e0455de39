import { isUtf8 } from 'node:buffer';
import { ByteBuffer } from '../../core/codec/byte-buffer.ts';
import type { Fields } from '../../core/record.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import type { Format } from '../../formats/format.ts';
import type { Block } from './blocks.ts';
import { recordOf } from './dialects.ts';
import type { Filter } from './filters.ts';

/** White space, which includes a byte-order mark, and the zeros that a truncated file starts with. */
const PADDING = /^[\s\0]+/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it has to find
const TAB_OR_COLOUR = /(\t|\u001b\[[\d;]*m)/;
const LONG_INTEGER = /[:,[] ?-?\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;
const RESET = '\u001b[0m';

export interface RendererOptions {
  format: Format;
  filters: readonly Filter[];
  isTerminal: boolean;
  onInvalidText(lineNumber: number): void;
}

/** Turns one input's lines into output. */
export class Renderer {
  readonly #options: RendererOptions;
  #lineNumber = 0;

  constructor(options: RendererOptions) {
    this.#options = options;
  }

  render({ bytes, isPiece }: Block): Buffer {
    if (isPiece) {
      if (!this.#options.isTerminal) return bytes;
      return Buffer.from(bytes.toString().split('\n').map(harmless).join('\n'));
    }
    if (!isUtf8(bytes)) return this.#renderBytewise(bytes);
    // Line by line: in one long string, a single wide character would widen all the others.
    const output = new ByteBuffer(bytes.length * 2);
    for (const line of bytes.toString().split('\n')) {
      output.appendText(this.#renderRecord(line) ?? this.#passThrough(line));
    }
    return output.bytes.subarray(0, output.length);
  }

  /** Keeps the bytes of lines that pass through, which decoding would replace. */
  #renderBytewise(block: Buffer): Buffer {
    const lines = block.toString('latin1').split('\n');
    const parts = lines.map((line) => {
      const bytes = Buffer.from(line, 'latin1');
      const text = bytes.toString();
      const record = this.#renderRecord(text);
      if (isUtf8(bytes)) return Buffer.from(record ?? this.#passThrough(text));
      const isKept = record === undefined && !this.#options.isTerminal;
      // In some code pages, the stray bytes are what keeps a record from being parsed.
      if (!isKept || text[0] === '{') this.#options.onInvalidText(this.#lineNumber);
      if (isKept) return Buffer.from(`${line.replace(/\r$/, '')}\n`, 'latin1');
      return Buffer.from(record ?? this.#passThrough(text));
    });
    return Buffer.concat(parts);
  }

  /** Returns `undefined` for a line that has to pass through. */
  #renderRecord(line: string): string | undefined {
    this.#lineNumber++;
    const text = line[0] === '{' ? line : line.replace(PADDING, '');
    if (text[0] !== '{') return text === '' ? '' : undefined;
    try {
      const fields = parseExactly(text);
      const record = recordOf(fields);
      if (!record) return undefined;
      for (const filter of this.#options.filters) if (!filter(record, fields)) return '';
      return Number.isNaN(record.timestamp) ? undefined : `${this.#options.format.line(record)}\n`;
    } catch {
      // Not JSON, or nested too deeply to print.
      return undefined;
    }
  }

  #passThrough(line: string): string {
    const text = line.replace(/^\ufeff|\r$/g, '');
    return `${this.#options.isTerminal ? harmless(text) : text}\n`;
  }
}

/** An id too long for a double would come out as another id. It becomes text, as our BigInts do. */
function parseExactly(json: string): Fields {
  const fields = JSON.parse(json) as Fields;
  if (!LONG_INTEGER.test(json)) return fields;
  const quoteIfUnsafe = (token: string): string =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
  return JSON.parse(json.replace(STRING_OR_NUMBER, quoteIfUnsafe)) as Fields;
}

/** Another program's colours stay, but end with their line. */
function harmless(text: string): string {
  const parts = text.split(TAB_OR_COLOUR);
  const shown = parts
    .map((part, index) => (index % 2 === 1 ? part : escapeControls(part)))
    .join('');
  return shown.includes('\u001b') ? shown + RESET : shown;
}
