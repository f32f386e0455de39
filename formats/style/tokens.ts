import { type Color, parseColor } from './color.ts';

/** Tokens joined by spaces or dots, or listed: `'bold #f80'`, `'red.bold'`, `['red', 'bold']`. */
export type Style = string | readonly string[];

/** What a style asks of the terminal. */
export interface Look {
  readonly foreground?: Color | undefined;
  readonly background?: Color | undefined;
  /** SGR codes that turn a modifier on. */
  readonly modifiers: readonly number[];
  /** It takes nothing from the style around it. */
  readonly resets?: boolean | undefined;
}

const NO_LOOK: Look = { modifiers: [] };

const MODIFIERS = new Map(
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

export function splitStyle(style: Style): string[] {
  const text = typeof style === 'string' ? style : style.join(' ');
  return text.replace(/\([\d\s,]*\)/g, (list) => list.replace(/\s/g, '')).match(/[^\s.]+/g) ?? [];
}

/** The spelling that a range holds: `red.bold`. */
export function dottedStyle(style: Style): string {
  return splitStyle(style).join('.');
}

/** `named` has lower-case keys, and wins over the built-in tokens. */
export function lookOfToken(token: string, named?: ReadonlyMap<string, Look>): Look | undefined {
  const word = token.toLowerCase();
  const custom = named?.get(word);
  if (custom) return custom;
  if (word === 'reset') return { modifiers: [], resets: true };
  const modifier = MODIFIERS.get(word);
  if (modifier !== undefined) return { modifiers: [modifier] };
  const isBackground = word.startsWith('bg');
  const name = isBackground ? word.slice(2) : word;
  const color = named?.get(name)?.foreground ?? parseColor(name);
  if (color === undefined) return undefined;
  return { modifiers: [], [isBackground ? 'background' : 'foreground']: color };
}

/** Tokens that mean nothing are left out. */
export function lookOf(style: Style, named?: ReadonlyMap<string, Look>): Look {
  return splitStyle(style)
    .map((token) => lookOfToken(token, named) ?? NO_LOOK)
    .reduce(overlay, NO_LOOK);
}

export function unknownToken(style: Style, named?: ReadonlyMap<string, Look>): string | undefined {
  return splitStyle(style).find((token) => !lookOfToken(token, named));
}

function overlay(outer: Look, inner: Look): Look {
  if (inner.resets) return inner;
  return {
    foreground: inner.foreground ?? outer.foreground,
    background: inner.background ?? outer.background,
    modifiers: [...new Set([...outer.modifiers, ...inner.modifiers])],
    resets: outer.resets,
  };
}
