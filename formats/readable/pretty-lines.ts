import type { PaintedText } from '../style/painted-text.ts';
import { flat, type Pen, withoutSequences } from '../style/pen.ts';
import type { Printed } from './printed.ts';
import { displayWidth, isPrintableAscii, spaces, wrap } from './width.ts';

/** On a very narrow screen, overflowing reads better than a column of single words. */
const MIN_ROOM = 16;
const MIN_INDENT = 2;

let lastBreak = '';

function lineBreak(indent: number): string {
  if (lastBreak.length !== indent + 1) lastBreak = flat('\n', spaces(indent));
  return lastBreak;
}

/** Lays out one record of the `pretty` format. Every line after the first is indented. */
export class PrettyLines {
  /** The columns beside the prefix. */
  readonly room: number;
  readonly #indent: number;
  #text: string;
  #blocks = '';
  /** The columns of `room` that the current line has taken. */
  #used = 0;
  #gap = '  ';

  constructor(prefix: string, prefixWidth: number, columns: number) {
    this.#text = prefix;
    this.#indent = Math.max(MIN_INDENT, prefixWidth);
    this.room = Math.max(MIN_ROOM, columns - this.#indent);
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
    // Wrapping would wreck a table, so text that has its own lines first tries the whole screen.
    const isBlock = text.includes('\n') && this.#overflows(text);
    const extents = wrap(text, isBlock ? this.room + this.#indent - MIN_INDENT : this.room);
    const lines = extents.map(([start, end]) => pen.surround(message.slice(start, end)));
    if (isBlock) {
      this.addBlock(lines.join('\n'));
    } else {
      this.#text += lines.join(lineBreak(this.#indent));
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
      this.#text += lineBreak(this.#indent) + text;
      this.#used = width;
    }
    this.#gap = ' ';
  }

  /** Goes below the message and all items. */
  addBlock(text: string): void {
    if (text !== '') this.#blocks += `\n${text}`;
  }

  finish(): string {
    const isBare = this.#used === 0;
    if (this.#blocks === '') return isBare ? this.#text.trimEnd() : this.#text;
    // Blocks line up with the message, or move left together if one of them needs the room.
    if (this.#overflows(withoutSequences(this.#blocks))) {
      return this.#text.trimEnd() + this.#blocks.replaceAll('\n', lineBreak(MIN_INDENT));
    }
    // Without a message or items, the first block takes their place.
    const blocks = isBare ? this.#blocks.slice(1) : this.#blocks;
    return this.#text + blocks.replaceAll('\n', lineBreak(this.#indent));
  }

  #overflows(text: string): boolean {
    return this.room < Infinity && text.split('\n').some((line) => displayWidth(line) > this.room);
  }
}
