import { readAnsi } from './ansi.ts';
import { type Color, parseColor } from './color.ts';
import { MODIFIERS } from './sgr.ts';

/** Tokens joined by spaces or dots, or listed: `'bold #f80'`, `'red.bold'`, `['red', 'bold']`. Or a function such as `chalk.red`, which stands for the colours that it adds. */
export type Style = string | readonly string[] | ((text: string) => string);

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

export function splitStyle(style: Style): string[] {
  if (typeof style === 'function') return splitStyle(tokensOf(style));
  const text = typeof style === 'string' ? style : style.join(' ');
  return text.replace(/\([\d\s,]*\)/g, (list) => list.replace(/\s/g, '')).match(/[^\s.]+/g) ?? [];
}

function tokensOf(paint: (text: string) => string): string[] {
  const { text, ranges } = readAnsi(String(paint('\0')));
  const at = text.indexOf('\0');
  return ranges.filter(([start, end]) => start <= at && at < end).map(([, , style]) => style);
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
