import type { PerLevel } from '../parts/level-labels.ts';
import type { Style } from './tokens.ts';

export const PARTS = [
  'time',
  'level',
  'icon',
  'category',
  'tag',
  'message',
  'key',
  'punctuation',
  'string',
  'number',
  'boolean',
  'null',
  'date',
  'note',
  'error',
  'stack',
] as const;

export type Part = (typeof PARTS)[number];

/** A style for each part of a line, and for each type of value. */
export type PartStyles = { [Name in Part]?: Style };

export const THEME_NAMES = [
  'default',
  'minimal',
  'dark',
  'light',
  'ocean',
  'forest',
  'sunset',
  'cyberpunk',
] as const;

export type ThemeName = (typeof THEME_NAMES)[number];

/** The styles of the formats that people read. */
export interface Theme extends PartStyles {
  /** The theme that supplies what this one leaves out. Default: `default`. */
  extends?: ThemeName;
  /** Names to use as tokens. `fallback` stands in on a terminal with 16 colours. */
  colors?: Record<string, Style | { style: Style; fallback: Style }>;
  /** The style of a level's label and icon, or of any parts of its lines. */
  levels?: PerLevel<Style | PartStyles>;
  /** The style of the message, by tag: `db` covers `db.pool`, and `*.slow` covers `db.slow`. */
  tags?: Record<string, Style>;
  /** The style of the category, by the same patterns. */
  categories?: Record<string, Style>;
}

type Hues = [string, string, string, string, string, string, string];

/** Muted, accent, good, warning, bad, text values, other values. */
const HUES: Record<ThemeName, string> = {
  // The terminal's own colours suit its background, except that on a light one yellow and cyan are
  // too pale and `dim` often does nothing. This grey, amber and teal read on both.
  default: 'ansi256(244) blue green ansi256(172) red teal magenta',
  minimal: 'dim . . . . . .',
  dark: '#7d8799 #6cb2ff #7fd88f #f2c55c #ff7373 #7fd4d0 #d2a6ff',
  light: '#6b7280 #0b5fd0 #18793a #9a6200 #c4202c #0b7080 #8040c8',
  ocean: '#64859c #38b6f0 #3fd6b0 #f0cf7a #ff7a85 #86dbe8 #9fb0ff',
  forest: '#7b8a70 #86b86a #b2d66b #dcb04e #e06c50 #8cc7a5 #d0a878',
  sunset: '#9a7f88 #ff9d66 #c6d675 #ffd25e #ff5470 #ffb8a0 #dc94e8',
  cyberpunk: '#7f78ad #00e1ff #3dff9a #fff04d #ff2e7e #7dfde9 #ff71f0',
};

export function builtInTheme(name: ThemeName): Theme {
  const [gray, accent, success, amber, danger, text, other] = HUES[name].split(' ') as Hues;
  const isPlain = name === 'minimal';
  const muted = 'muted';
  return {
    // The parts below use these names, so a theme that redefines one changes them all.
    colors: {
      muted: { style: gray, fallback: 'dim' },
      warning: { style: amber, fallback: isPlain ? '' : 'yellow' },
      accent,
      success,
      danger,
    },
    time: muted,
    category: `italic ${muted}`,
    tag: 'accent',
    key: muted,
    punctuation: muted,
    string: text,
    number: other,
    boolean: other,
    null: muted,
    date: other,
    note: `italic ${muted}`,
    error: 'bold danger',
    stack: muted,
    levels: {
      trace: { level: muted, icon: muted, message: muted },
      debug: muted,
      log: 'accent',
      info: 'accent',
      success: 'success',
      warn: { level: 'bold warning', icon: 'warning' },
      error: { level: 'bold danger', icon: 'danger', message: 'danger' },
      fatal: { level: 'bold inverse danger', icon: 'danger', message: 'bold danger' },
    },
  };
}
