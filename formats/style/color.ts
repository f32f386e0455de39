import type { ColorDepth } from '../format.ts';

type Rgb = readonly [red: number, green: number, blue: number];

/** An index into the terminal's 256 colours, of which the first 16 are the named ones, or RGB. */
export type Color = number | Rgb;

export const COLOR_NAMES: readonly string[] = [
  'black',
  'red',
  'green',
  'yellow',
  'blue',
  'magenta',
  'cyan',
  'white',
];
const MORE_NAMES = new Map([
  ['gray', 8],
  ['grey', 8],
  ['orange', 208],
  ['pink', 212],
  ['purple', 135],
  ['teal', 37],
]);
/** The intensities along each edge of the 6×6×6 cube that colours 16 to 231 form. */
const CUBE = [0, 95, 135, 175, 215, 255];

/** `word` is in lower case. */
export function parseColor(word: string): Color | undefined {
  const base = word.replace(/^bright|bright$/, '');
  if (COLOR_NAMES.includes(base)) return COLOR_NAMES.indexOf(base) + (base === word ? 0 : 8);
  if (/^#(?:[\da-f]{3}){1,2}$/.test(word)) {
    const digits = word.length === 4 ? word.slice(1).replace(/./g, '$&$&') : word.slice(1);
    const value = Number.parseInt(digits, 16);
    return [value >> 16, (value >> 8) & 255, value & 255];
  }
  if (/^(?:rgb\(\d+,\d+,\d+\)|ansi256\(\d+\))$/.test(word)) {
    const numbers = word
      .slice(word.indexOf('(') + 1, -1)
      .split(',')
      .map(Number);
    if (numbers.some((number) => number > 255)) return undefined;
    return numbers.length === 1 ? numbers[0] : (numbers as unknown as Rgb);
  }
  return MORE_NAMES.get(word);
}

/** The SGR parameters of the closest colour that the terminal has. */
export function colorCode(color: Color, depth: ColorDepth, isBackground: boolean): string {
  const base = isBackground ? 40 : 30;
  if (typeof color !== 'number') {
    if (depth === 24) return `${base + 8};2;${color.join(';')}`;
    return colorCode(depth === 8 ? nearestOf256(color) : nearestOf16(color), depth, isBackground);
  }
  if (color < 16) return `${base + (color < 8 ? color : color + 52)}`;
  return depth >= 8 ? `${base + 8};5;${color}` : colorCode(rgbOf(color), depth, isBackground);
}

function rgbOf(index: number): Rgb {
  const gray = 8 + (index - 232) * 10;
  const edge = (step: number): number => CUBE[Math.floor((index - 16) / step) % 6] as number;
  return index >= 232 ? [gray, gray, gray] : [edge(36), edge(6), edge(1)];
}

function nearestOf256(color: Rgb): number {
  let nearest = 16;
  let least = Infinity;
  for (let index = 16; index < 256; index++) {
    const distance = Math.hypot(...rgbOf(index).map((part, at) => part - (color[at] as number)));
    if (distance < least) [nearest, least] = [index, distance];
  }
  return nearest;
}

/** By hue, because each terminal has its own idea of these colours, and distance makes pastels grey. */
function nearestOf16(color: Rgb): number {
  const high = Math.max(...color);
  const low = Math.min(...color);
  if (high - low < 48) return high < 48 ? 0 : high < 168 ? 8 : high < 232 ? 7 : 15;
  const hue = color.reduce((bits, part, at) => bits | (part * 2 > high + low ? 1 << at : 0), 0);
  return high > 224 ? hue + 8 : hue;
}
