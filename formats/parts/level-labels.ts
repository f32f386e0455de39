import { LEVELS, type LogLevels } from '../../core/levels.ts';
import {
  aFunction,
  aString,
  type Check,
  check,
  either,
  nested,
  oneOf,
} from '../../core/options.ts';
import { sameFor } from './option-checks.ts';

export type PerLevel<Value> = { [Level in Lowercase<LogLevels>]?: Value };

/** `INFO`, `INF`, `I`, `info`, `inf`, `i`; or your own labels, by level or from a function. */
export type LevelOption<Label = string> =
  'FULL' | 'ABBR' | 'L' | 'full' | 'abbr' | 'l' | PerLevel<Label> | ((level: LogLevels) => Label);

/** Symbols one column wide, none, emoji, or your own. */
export type IconsOption = boolean | 'emoji' | PerLevel<string>;

// In the order of LEVELS.
const ABBREVIATIONS = ['TRC', 'DBG', 'LOG', 'INF', 'SUC', 'WRN', 'ERR', 'FTL'];
const SYMBOLS = ['·', '○', '•', '●', '✓', '▲', '✗', '■'];
const EMOJI = ['🔍', '🐛', '📝', '✨', '✅', '⚡', '❌', '💀'];

export const lowerLevel = (level: LogLevels): Lowercase<LogLevels> =>
  level.toLowerCase() as Lowercase<LogLevels>;

export function perLevel(owner: string, each: Check): Check {
  return (value) => nested(owner, sameFor(LEVELS.map(lowerLevel), each))(value);
}

const aLabel = check('a string or a number', (v) => typeof v === 'string' || Number.isFinite(v));

export const aLevelOption: Check = either(
  oneOf('FULL', 'ABBR', 'L', 'full', 'abbr', 'l'),
  aFunction,
  perLevel('The format option "level"', aLabel),
);

export const anIconsOption: Check = either(
  oneOf(true, false, 'emoji'),
  perLevel('The format option "icons"', aString),
);

export function byLevel<Value>(
  make: (level: LogLevels, index: number) => Value,
): Record<LogLevels, Value> {
  const entries = LEVELS.map((level, index) => [level, make(level, index)]);
  return Object.fromEntries(entries) as Record<LogLevels, Value>;
}

export function levelLabels<Label>(option: LevelOption<Label>): Record<LogLevels, Label | string> {
  return byLevel((level, index) => {
    if (typeof option === 'function') return option(level) ?? level;
    if (typeof option === 'object') return option[lowerLevel(level)] ?? level;
    const style = option.toUpperCase();
    const label = style === 'FULL' ? level : style === 'L' ? level[0] : ABBREVIATIONS[index];
    return style === option ? (label as string) : (label as string).toLowerCase();
  });
}

export function levelIcons(option: IconsOption = true): Record<LogLevels, string> {
  return byLevel((level, index) => {
    if (option === false) return '';
    const own = typeof option === 'object' ? option[lowerLevel(level)] : undefined;
    return own ?? ((option === 'emoji' ? EMOJI : SYMBOLS)[index] as string);
  });
}
