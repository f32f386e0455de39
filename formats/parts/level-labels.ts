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
import type { LogRecord } from '../../core/record.ts';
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

/** What a record says about its level. */
export type RecordLevel = Pick<LogRecord, 'level' | 'levelName'> & { levelNumber?: number };

/** An own level shows its name, unless the option has a label for the built-in level below it. */
export function levelLabels<Label>(
  option: LevelOption<Label>,
): (level: RecordLevel) => Label | string {
  if (typeof option !== 'string') {
    const chosen = byLevel((level) =>
      typeof option === 'function' ? option(level) : option[lowerLevel(level)],
    );
    return ({ level, levelName }) => chosen[level] ?? levelName ?? level;
  }
  const style = option.toUpperCase();
  const spell = (name: string, abbreviation = name): string => {
    const label = style === 'FULL' ? name : style === 'L' ? name.charAt(0) : abbreviation;
    return style === option ? label : label.toLowerCase();
  };
  const labels = byLevel((level, index) => spell(level, ABBREVIATIONS[index]));
  return ({ level, levelName }) => (levelName === undefined ? labels[level] : spell(levelName));
}

/** `byLevel` for what also differs between own levels. Those are made when they first come. */
export function forEachLevel<Value>(
  make: (level: RecordLevel) => Value,
): (level: RecordLevel) => Value {
  const builtIn = byLevel((level) => make({ level }));
  // By number, since a stored record may be from a run that gave the name another.
  const own = new Map<string, Value>();
  return ({ level, levelName, levelNumber }) => {
    if (levelName === undefined) return builtIn[level];
    const key = `${levelName} ${levelNumber}`;
    if (!own.has(key)) own.set(key, make({ level, levelName, levelNumber } as RecordLevel));
    return own.get(key) as Value;
  };
}

export function levelIcons(option: IconsOption = true): Record<LogLevels, string> {
  return byLevel((level, index) => {
    if (option === false) return '';
    const own = typeof option === 'object' ? option[lowerLevel(level)] : undefined;
    return own ?? ((option === 'emoji' ? EMOJI : SYMBOLS)[index] as string);
  });
}
