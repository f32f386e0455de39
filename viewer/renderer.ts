import { isUtf8 } from 'node:buffer';
import { ByteBuffer } from '../core/codec/byte-buffer.ts';
import type { OwnLevels } from '../core/levels.ts';
import { displacedKey } from '../core/record.ts';
import { escapeControls } from '../core/text/terminal-text.ts';
import type { Format } from '../formats/format.ts';
import type { Filter } from './filters.ts';
import type { Block } from './input/blocks.ts';
import type { Notices } from './notices.ts';
import { type Entry, Reader } from './reading/reader.ts';
import { nameOf } from './reading/wrappers.ts';

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it has to find
const TAB_OR_COLOUR = /(\t|\u001b\[[\d;]*m)/;
const RESET = '\u001b[0m';

export interface RendererOptions {
  format: Format;
  /** The same for a record that has no time. */
  timelessFormat: Format;
  filters: readonly Filter[];
  levels: OwnLevels;
  isTerminal: boolean;
}

/** Turns one input's lines into output. */
export class Renderer {
  readonly #options: RendererOptions;
  readonly #notices: Notices;
  readonly #reader: Reader;
  #output = new ByteBuffer();
  #line = '';
  /** The bytes of that line, if they are not UTF-8 and decoding has changed them. */
  #rawLine: Buffer | undefined;
  #lineNumber = 0;
  #isInLongLine = false;

  constructor(options: RendererOptions, notices: Notices) {
    this.#options = options;
    this.#notices = notices;
    this.#reader = new Reader((entry) => this.#show(entry), options.levels);
  }

  render({ bytes, isPiece }: Block): Buffer {
    if (isPiece) return this.#renderPiece(bytes);
    this.#output = new ByteBuffer(bytes.length * 2);
    // Line by line: in one long string, a single wide character would widen all the others.
    if (isUtf8(bytes)) for (const line of bytes.toString().split('\n')) this.#read(line);
    else
      for (const line of bytes.toString('latin1').split('\n'))
        this.#readBytes(Buffer.from(line.replace(/\r$/, ''), 'latin1'));
    return this.#output.bytes.subarray(0, this.#output.length);
  }

  /** What was waiting for more lines when the input ended. */
  finish(): Buffer {
    this.#output = new ByteBuffer();
    this.#reader.finish();
    return this.#output.bytes.subarray(0, this.#output.length);
  }

  #renderPiece(bytes: Buffer): Buffer {
    if (!this.#isInLongLine) {
      this.#notices.tooLong(++this.#lineNumber);
      if (this.#options.filters.length > 0) this.#notices.unchecked();
    }
    this.#isInLongLine = bytes.at(-1) !== 0x0a;
    if (!this.#options.isTerminal) return bytes;
    return Buffer.from(bytes.toString().split('\n').map(harmless).join('\n'));
  }

  #readBytes(bytes: Buffer): void {
    this.#rawLine = isUtf8(bytes) ? undefined : bytes;
    this.#read(bytes.toString());
    this.#rawLine = undefined;
  }

  #read(line: string): void {
    this.#lineNumber++;
    this.#line = line.endsWith('\r') ? line.slice(0, -1) : line;
    try {
      this.#reader.read(this.#line);
    } catch {
      // It is nested too deeply to read.
      this.#show({ text: this.#line, reading: undefined, source: {}, time: Number.NaN });
    }
  }

  #show(entry: Entry): void {
    entry.isHidden = entry.follows ? entry.follows.isHidden : this.#isFilteredOut(entry);
    if (entry.isHidden) return;
    const { isTerminal } = this.#options;
    const formatted = this.#formatted(entry);
    const raw = this.#rawLine;
    const keepsBytes = raw && formatted === undefined && entry.text === this.#line && !isTerminal;
    // In some code pages, the stray bytes are what keeps a record from being parsed.
    if (raw && (!keepsBytes || this.#line[0] === '{')) this.#notices.notUtf8(this.#lineNumber);
    if (keepsBytes) this.#output.append(raw, 0, raw.length);
    else if (formatted !== undefined) this.#output.appendText(formatted);
    else
      this.#output.appendText((isTerminal ? harmless : String)(entry.text.replace(/^\ufeff/, '')));
    this.#output.appendByte(0x0a);
  }

  #isFilteredOut(entry: Entry): boolean {
    if (this.#options.filters.length === 0) return false;
    const verdicts = this.#options.filters.map((filter) => filter(entry));
    if (verdicts.includes(false)) return true;
    if (verdicts.includes(undefined)) this.#notices.unchecked();
    return false;
  }

  /** Returns `undefined` for what has to pass through as it is. */
  #formatted({ reading, source, time }: Entry): string | undefined {
    if (!reading) return undefined;
    const { record, unreadTime } = reading;
    if (Number.isNaN(record.timestamp)) record.timestamp = time;
    const isTimeless = Number.isNaN(record.timestamp);
    if (isTimeless && unreadTime !== undefined) {
      this.#notices.unreadTime(this.#lineNumber, unreadTime);
      return undefined;
    }
    const name = nameOf(source);
    if (name !== '') {
      const { message, source: own, ...rest } = record.body;
      record.body = { message, source: name, ...rest, [displacedKey('source', rest)]: own };
    }
    try {
      return (isTimeless ? this.#options.timelessFormat : this.#options.format).line(record);
    } catch {
      // It is nested too deeply to print.
      return undefined;
    }
  }
}

/** Another program's colours stay, but end with their line. */
function harmless(text: string): string {
  const parts = text.split(TAB_OR_COLOUR);
  const shown = parts
    .map((part, index) => (index % 2 === 1 ? part : escapeControls(part)))
    .join('');
  return shown.includes('\u001b') ? shown + RESET : shown;
}
