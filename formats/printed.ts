import { escapeControls } from '../core/terminal-text.ts';
import type { Pen } from './style/pen.ts';
import { displayWidth, isPrintableAscii } from './width.ts';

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

export function concat(first: Printed, second: Printed): Printed {
  return { text: first.text + second.text, width: first.width + second.width };
}
