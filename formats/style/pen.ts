import type { ColorDepth } from '../format.ts';
import { colorCode } from './color.ts';
import { SGR, turnsOff } from './sgr.ts';
import type { Look } from './tokens.ts';

/** Unlike `+`, a join gives flat text, which is not walked piece by piece each time it is used. */
export const flat = (...pieces: string[]): string => pieces.join('');

export const withoutSequences = (text: string): string => text.replace(SGR, '');

const sequence = (codes: readonly string[]): string =>
  codes.length === 0 ? '' : flat('\u001b[', [...new Set(codes)].join(';'), 'm');

/** A style compiled to the escape sequences of one terminal. */
export class Pen {
  readonly open: string;
  readonly close: string;
  readonly #switches: (readonly [on: string, off: string])[] = [];

  constructor({ foreground, background, modifiers, resets }: Look, depth: ColorDepth) {
    const switches = this.#switches;
    if (depth > 0) {
      // The leading zero tells this reset from one that closes, after which an outer style resumes.
      if (resets) switches.push(['00', '0']);
      for (const code of modifiers) switches.push([`${code}`, `${turnsOff(code)}`]);
      if (foreground !== undefined) switches.push([colorCode(foreground, depth, false), '39']);
      if (background !== undefined) switches.push([colorCode(background, depth, true), '49']);
    }
    this.open = sequence(switches.map(([on]) => on));
    this.close = sequence(switches.map(([, off]) => off));
  }

  /** For text that has no styles of its own. */
  write(text: string): string {
    return text === '' ? '' : this.open + text + this.close;
  }

  /** For text that may have: wherever an inner style ends, this one resumes. */
  surround(text: string): string {
    if (this.open === '' || !text.includes('\u001b')) return this.write(text);
    return this.write(text.replace(SGR, (inner) => inner + this.#resumeAfter(inner)));
  }

  #resumeAfter(inner: string): string {
    const codes = inner
      .slice(2, -1)
      .replace(/[34]8;(?:5;\d+|2;\d+;\d+;\d+)/g, 'color')
      .split(';');
    if (codes.includes('0') || codes[0] === '') return this.open;
    return sequence(this.#switches.filter(([, off]) => codes.includes(off)).map(([on]) => on));
  }
}
