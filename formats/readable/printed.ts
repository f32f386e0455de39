import { escapeControls, escapeKeepingLines } from '../../core/text/terminal-text.ts';
import type { Pen } from '../style/pen.ts';
import { displayWidth, isPrintableAscii, wrap } from './width.ts';

export interface Printed {
  /** Escaped and painted. No style is open across a line break. */
  text: string;
  /** In columns; `Infinity` if it takes lines of its own. */
  width: number;
  /** Lines without brackets around them, which must start below their key. */
  isBare?: boolean;
}

/** Raw text, escaped, painted and measured. */
export function token(pen: Pen, raw: string | number): Printed {
  const plain = String(raw);
  if (isPrintableAscii(plain)) return { text: pen.write(plain), width: plain.length };
  const text = escapeControls(plain);
  return { text: pen.write(text), width: displayWidth(text) };
}

/** As `token`, but on several lines if it has line breaks or is wider than `columns`. */
export function passage(pen: Pen, raw: string, columns: number): Printed {
  if (raw.length <= columns && isPrintableAscii(raw)) return token(pen, raw);
  const text = escapeKeepingLines(raw.trimEnd());
  const lines = wrap(text, columns).map((extent) => text.slice(...extent));
  if (lines.length === 1) return token(pen, lines[0] as string);
  return { text: lines.map((line) => pen.write(line)).join('\n'), width: Infinity };
}

export function concat(first: Printed, second: Printed): Printed {
  return { text: first.text + second.text, width: first.width + second.width };
}

/** Joins neighbours into rows of at most `maxItems`, and of at most `columns` where they can. */
export function inRows(
  items: readonly Printed[],
  separator: Printed,
  columns: number,
  maxItems: number,
): Printed[] {
  const rows: Printed[] = [];
  let count = 0;
  for (const item of items) {
    const row = rows.at(-1);
    if (row && count++ < maxItems && row.width + separator.width + item.width <= columns) {
      rows[rows.length - 1] = concat(concat(row, separator), item);
    } else {
      rows.push(item);
      count = 1;
    }
  }
  return rows;
}
