/** Select Graphic Rendition: the escape sequences that style a terminal's text. */

// biome-ignore lint/suspicious/noControlCharactersInRegex: an escape sequence starts with one
export const SGR: RegExp = /(\u001b\[[\d;]*m)/g;

export const MODIFIERS: ReadonlyMap<string, number> = new Map(
  Object.entries({
    bold: 1,
    dim: 2,
    faint: 2,
    italic: 3,
    underline: 4,
    blink: 5,
    inverse: 7,
    swapcolors: 7,
    hidden: 8,
    conceal: 8,
    strikethrough: 9,
    crossedout: 9,
    doubleunderline: 21,
    framed: 51,
    overlined: 53,
  }),
);

const IRREGULAR_OFF: Record<number, number> = { 1: 22, 21: 24, 51: 54, 53: 55 };

/** The code that turns a modifier off. */
export function turnsOff(code: number): number {
  return IRREGULAR_OFF[code] ?? code + 20;
}
