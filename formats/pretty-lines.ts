import type { Printed } from './printer.ts';
import type { PaintedText } from './style/painted-text.ts';
import type { Pen } from './style/pen.ts';
import { displayWidth, isPrintableAscii, spaces, wrap } from './width.ts';

/** On a very narrow screen, overflowing reads better than a column of single words. */
const MIN_ROOM = 16;

/** Lays out one record of the `pretty` format. Every line after the first is indented. */
export class PrettyLines {
  /** The columns beside the prefix, and beside the indentation of a block. */
  readonly room: number;
  readonly blockRoom: number;
  readonly #indent: number;
  readonly #blockIndent: number;
  #text: string;
  #blocks = '';
  /** The columns of `room` that the current line has taken. */
  #used = 0;
  #gap = '  ';

  constructor(prefix: string, prefixWidth: number, blockIndent: number, columns: number) {
    this.#text = prefix;
    this.#indent = Math.max(2, prefixWidth);
    this.#blockIndent = Math.max(2, blockIndent);
    this.room = Math.max(MIN_ROOM, columns - this.#indent);
    this.blockRoom = Math.max(MIN_ROOM, columns - this.#blockIndent);
  }

  /** The fast path for a message that needs no escaping, measuring or wrapping. */
  addIfShort(message: string, pen: Pen): boolean {
    if (message.length > this.room || !isPrintableAscii(message)) return false;
    this.#text += pen.write(message);
    this.#used = message.length;
    return true;
  }

  addMessage(message: PaintedText, pen: Pen): void {
    const { text } = message;
    // Wrapping would wreck a table, so text that has its own lines first tries the wider room.
    const isTooWide = (line: string): boolean => displayWidth(line) > this.room;
    const isBlock =
      this.blockRoom > this.room && text.includes('\n') && text.split('\n').some(isTooWide);
    const extents = wrap(text, isBlock ? this.blockRoom : this.room);
    const lines = extents.map(([start, end]) => pen.surround(message.slice(start, end)));
    if (isBlock) {
      this.addBlock(lines.join('\n'));
    } else {
      this.#text += lines.join(`\n${spaces(this.#indent)}`);
      this.#used = displayWidth(text.slice(...(extents.at(-1) as [number, number])));
    }
  }

  /** Follows the message, on the next line if this one is full. */
  addItem({ text, width }: Printed): void {
    if (this.#used === 0) {
      this.#text += text;
      this.#used = width;
    } else if (this.#used + this.#gap.length + width <= this.room) {
      this.#text += this.#gap + text;
      this.#used += this.#gap.length + width;
    } else {
      this.#text += `\n${spaces(this.#indent)}${text}`;
      this.#used = width;
    }
    this.#gap = ' ';
  }

  /** Goes below the message and all items. */
  addBlock(text: string): void {
    if (text !== '') this.#blocks += `\n${text}`.replaceAll('\n', `\n${spaces(this.#blockIndent)}`);
  }

  finish(): string {
    return (this.#used === 0 ? this.#text.trimEnd() : this.#text) + this.#blocks;
  }
}
