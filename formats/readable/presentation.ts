import type { LogLevels } from '../../core/levels.ts';
import type { Check } from '../../core/options.ts';
import type { Fields, LogRecord } from '../../core/record.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import type { ColorDepth } from '../format.ts';
import { aCategorySeparator, type CategorySeparator, compileCategory } from '../parts/category.ts';
import {
  aLevelOption,
  byLevel,
  forEachLevel,
  type LevelOption,
  levelLabels,
  type RecordLevel,
} from '../parts/level-labels.ts';
import { type Clock, compileTime, TIME_CHECKS, type TimeOptions } from '../parts/time.ts';
import { aTheme, CompiledTheme } from '../style/compiled-theme.ts';
import { aColorOption, type ColorOption } from '../style/environment.ts';
import type { Theme, ThemeName } from '../style/themes.ts';
import { aPathList, type OmitOptions } from './omit.ts';
import { Printer, type PrinterContext } from './printer.ts';
import { aValuesOption, type ValuesOption } from './printer-options.ts';
import { wrap } from './width.ts';

/** The options of the formats that people read: `pretty`, `text` and `template`. */
export interface PresentationOptions extends TimeOptions, OmitOptions {
  /** How the level is written. Default: `FULL`, and `ABBR` in `text`. */
  level?: LevelOption;
  /** What joins a category's segments, or a function of them. Default: `.`. */
  categorySeparator?: CategorySeparator;
  /** How values are printed: options, `yaml`, or a function. Default: the printer's defaults. */
  values?: ValuesOption;
  /** Default: on for a terminal that allows it. */
  color?: ColorOption;
  /** A built-in theme's name, or styles of your own. Default: `default`. */
  theme?: ThemeName | Theme;
}

export const PRESENTATION_CHECKS: Record<keyof PresentationOptions, Check> = {
  ...TIME_CHECKS,
  omit: aPathList,
  level: aLevelOption,
  categorySeparator: aCategorySeparator,
  values: aValuesOption,
  color: aColorOption,
  theme: aTheme,
};

export const PLAIN_TEXT = 'text/plain; charset=utf-8';
/** No record starts with a space, so an indented line cannot pass for one. */
export const CONTINUATION = '\n  ';
/** The columns that a value may take on a line where the width of the screen is unknown. */
export const DEFAULT_ROOM = 72;

/** Those options, compiled: the escaped parts from which each such format builds its line. */
export class Presentation {
  readonly theme: CompiledTheme;
  readonly label: (level: RecordLevel) => string;
  readonly printers: Record<LogLevels, Printer>;
  readonly clock: Clock;
  readonly #category: (category: string) => string;

  constructor(options: PresentationOptions, depth: ColorDepth, space: PrinterContext) {
    const labelOf = levelLabels(options.level ?? 'FULL');
    this.theme = new CompiledTheme(options.theme, depth);
    this.label = forEachLevel((level) => escapeControls(String(labelOf(level))));
    this.printers = byLevel(
      (level) => new Printer(this.theme.pens[level], { ...options, ...space }),
    );
    this.clock = compileTime(options);
    this.#category = compileCategory(options.categorySeparator);
  }

  time(timestamp: number): string {
    return escapeControls(String(this.clock(timestamp)));
  }

  category(category: string): string {
    return escapeControls(String(this.#category(category)));
  }

  /** The message with its own ranges painted, but not the style of its level or tags. */
  message({ styles }: LogRecord, text: string, isMultiline: boolean): string {
    if (!styles && !isMultiline) return escapeControls(text);
    const painted = this.theme.painter.paint(text, styles, isMultiline);
    if (!painted.text.includes('\n')) return painted.slice();
    return wrap(painted.text, Infinity)
      .map(([start, end]) => painted.slice(start, end))
      .join(CONTINUATION);
  }
}

/** A `message` that is not text is a field like any other. */
export function messageOf(fields: Fields): string {
  return typeof fields.message === 'string' ? fields.message : '';
}

export function isShownField(name: string, value: unknown): boolean {
  return value !== undefined && (name !== 'message' || typeof value !== 'string');
}
