import type { LogLevels } from '../../core/levels.ts';
import {
  aFunction,
  aString,
  type Check,
  either,
  invalidOption,
  listOf,
  nested,
  oneOf,
  withRequired,
} from '../../core/options.ts';
import { isFields } from '../../core/record.ts';
import { dottedMatcher } from '../../core/text/dotted-name.ts';
import type { ColorDepth } from '../format.ts';
import { byLevel, lowerLevel, perLevel } from '../parts/level-labels.ts';
import { memoize } from '../parts/memoize.ts';
import { recordOf, sameFor, withDefaults } from '../parts/option-checks.ts';
import { Painter } from './painter.ts';
import type { Pen } from './pen.ts';
import {
  builtInTheme,
  PARTS,
  type Part,
  type PartStyles,
  THEME_NAMES,
  type Theme,
  type ThemeName,
} from './themes.ts';
import { dottedStyle, type Look, lookOf, type Style, unknownToken } from './tokens.ts';

export type Pens = Record<Part, Pen>;

export const aStyle: Check = either(aString, listOf(aString), aFunction);

export const aTheme: Check = (value) => {
  const parts = sameFor(PARTS, aStyle);
  const pair = nested('A custom colour', { style: aStyle, fallback: aStyle });
  return either(
    oneOf(...THEME_NAMES),
    nested<Theme>('The theme', {
      ...parts,
      extends: oneOf(...THEME_NAMES),
      colors: recordOf(either(aStyle, withRequired('style', withRequired('fallback', pair)))),
      levels: perLevel('The theme\'s "levels"', either(aStyle, nested("A level's theme", parts))),
      tags: recordOf(aStyle),
      categories: recordOf(aStyle),
    }),
  )(value);
};

/** A theme resolved for one terminal. The constructor throws on a token that means nothing. */
export class CompiledTheme {
  readonly painter: Painter;
  readonly styles: Record<LogLevels, Record<Part, string>>;
  readonly pens: Record<LogLevels, Pens>;
  /** The style of the closest pattern, or `''`. */
  readonly styleOfTag: (tag: string) => string;
  readonly styleOfCategory: (category: string) => string;
  readonly #named = new Map<string, Look>();

  constructor(option: ThemeName | Theme = 'default', depth: ColorDepth = 0) {
    const own: Theme = typeof option === 'string' ? { extends: option } : option;
    const base = builtInTheme(own.extends ?? 'default');
    for (const [name, color] of [base, own].flatMap(({ colors = {} }) => Object.entries(colors))) {
      const { style, fallback } = isFields(color) ? color : { style: color, fallback: color };
      const [rich, simple] = [this.checked(style as Style), this.checked(fallback as Style)];
      this.#named.set(name.toLowerCase(), lookOf(depth === 4 ? simple : rich, this.#named));
    }
    this.painter = new Painter(depth, this.#named);
    this.styles = byLevel((level) => {
      const parts = [base, partsAt(base, level), own, partsAt(own, level)].reduce(withDefaults);
      return mapParts((part) => this.checked(parts[part] ?? ''));
    });
    this.pens = byLevel((level) => mapParts((part) => this.painter.pen(this.styles[level][part])));
    this.styleOfTag = this.#matcher(own.tags);
    this.styleOfCategory = this.#matcher(own.categories);
  }

  /** The style of a record's message: that of its level, with those of its tags on top. */
  messageStyle(level: LogLevels, tags: readonly string[] | undefined): string {
    const style = this.styles[level].message;
    return tags ? `${style} ${tags.map(this.styleOfTag).join(' ')}` : style;
  }

  categoryStyle(level: LogLevels, category: string): string {
    return this.styleOfCategory(category) || this.styles[level].category;
  }

  checked(style: Style): string {
    const token = unknownToken(style, this.#named);
    if (token === undefined) return dottedStyle(style);
    throw invalidOption(
      `Unknown style "${token}". Use a token such as bold, red, bgBlue or #ff8800, ` +
        'or define the name under "colors" in the theme.',
    );
  }

  #matcher(styles: Record<string, Style> = {}): (name: string) => string {
    const rules = Object.entries(styles)
      .map(([pattern, style]) => {
        const segments = pattern.split('.');
        // A spelled-out segment counts for more than any number of wildcards.
        const rank = segments.reduce((sum, segment) => sum + (segment === '*' ? 1 : 1000), 0);
        return { matches: dottedMatcher(pattern), style: this.checked(style), rank };
      })
      .sort((first, second) => second.rank - first.rank);
    if (rules.length === 0) return () => '';
    return memoize((name) => rules.find(({ matches }) => matches(name))?.style ?? '');
  }
}

function partsAt(theme: Theme, level: LogLevels): PartStyles {
  const entry = theme.levels?.[lowerLevel(level)];
  if (entry === undefined || isFields(entry)) return entry ?? {};
  return { level: entry as Style, icon: entry as Style };
}

function mapParts<Value>(make: (part: Part) => Value): Record<Part, Value> {
  return Object.fromEntries(PARTS.map((part) => [part, make(part)])) as Record<Part, Value>;
}
