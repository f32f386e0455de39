import { LEVELS, type LogLevels } from '../../core/levels.ts';
import { aBoolean, type Check, either, oneOf } from '../../core/options.ts';
import { workingDirectory } from '../../core/platform.ts';
import { bodyFields, type Fields, type LogRecord } from '../../core/record.ts';
import type { ColorDepth, Format } from '../format.ts';
import {
  anIconsOption,
  byLevel,
  forEachLevel,
  type IconsOption,
  levelIcons,
  type RecordLevel,
} from '../parts/level-labels.ts';
import { memoize } from '../parts/memoize.ts';
import { aColumnCount, withDefaults } from '../parts/option-checks.ts';
import { errorPartsOf, headlineOf } from '../parts/stack.ts';
import {
  DEFAULT_ROOM,
  isShownField,
  messageOf,
  PLAIN_TEXT,
  PRESENTATION_CHECKS,
  Presentation,
  type PresentationOptions,
} from './presentation.ts';
import { PrettyLines } from './pretty-lines.ts';
import { type Printed, token } from './printed.ts';
import { displayWidth, spaces, truncate } from './width.ts';

export interface PrettyFormatOptions extends PresentationOptions {
  /** Columns, colours and wrapping, for a terminal. */
  kind: 'pretty';
  /** The symbol before each level: `false`, `emoji`, or your own. Default: `true`. */
  icons?: IconsOption;
  /** Whether levels and categories are padded into columns. Default: `true`. */
  align?: boolean;
  /** Default: the column grows with the categories seen, up to a sixth of the line or 20. */
  categoryWidth?: number;
  /** Where a category that is too long is cut. Default: `middle`. */
  categoryTruncate?: 'middle' | 'end' | false;
  /** The columns to wrap at. Default: `true`, the terminal's width. */
  wrap?: boolean | number;
  /** Whether the fields are shown. Default: `true`. */
  fields?: boolean;
}

export const PRETTY_CHECKS: Record<Exclude<keyof PrettyFormatOptions, 'kind'>, Check> = {
  ...PRESENTATION_CHECKS,
  icons: anIconsOption,
  align: aBoolean,
  categoryWidth: aColumnCount,
  categoryTruncate: oneOf('middle', 'end', false),
  wrap: either(aBoolean, aColumnCount),
  fields: aBoolean,
};

const DEFAULTS: PresentationOptions = { time: 'time', timeZone: 'local' };
/** This keeps the level column five wide. */
const LABELS = { success: 'OK' };
/** What the prefix usually takes. */
const PREFIX_COLUMNS = 32;

/** Columns of time, level and category; then the message and short fields; then blocks. */
export class PrettyFormat implements Format {
  readonly contentType = PLAIN_TEXT;
  readonly #options: PrettyFormatOptions;
  readonly #parts: Presentation;
  readonly #columns: number;
  readonly #badge: (level: RecordLevel) => Printed;
  readonly #categories: Record<LogLevels, (category: string) => Printed>;
  readonly #maxCategoryWidth: number;
  #categoryWidth: number;
  /** Records in a burst share their prefix. */
  #lastPrefix:
    | (Printed & Pick<LogRecord, 'timestamp' | 'category'> & { badge: Printed })
    | undefined;

  constructor(given: PrettyFormatOptions, depth: ColorDepth, terminalColumns = Infinity) {
    const { level: labels = {} } = given;
    const level = typeof labels === 'object' ? withDefaults(LABELS, labels) : labels;
    const options = withDefaults(DEFAULTS, { ...given, level });
    const { wrap = true, categoryWidth, categoryTruncate = 'middle' } = options;
    const columns = wrap === true ? terminalColumns || Infinity : wrap || Infinity;
    const room = Math.max(20, Math.min(columns - PREFIX_COLUMNS, DEFAULT_ROOM));
    const parts = new Presentation(options, depth, { room, columns, root: workingDirectory() });
    this.#options = options;
    this.#parts = parts;
    this.#columns = columns;
    this.#badge = this.#compileBadges();
    this.#categoryWidth = categoryWidth ?? 0;
    const limit = categoryWidth ?? Math.max(4, Math.min(20, Math.floor(columns / 6)));
    this.#maxCategoryWidth = limit;
    this.#categories = byLevel((level) =>
      memoize((category) => {
        const name = parts.category(category);
        const pen = parts.theme.painter.pen(parts.theme.categoryStyle(level, category));
        return token(pen, categoryTruncate ? truncate(name, limit, categoryTruncate) : name);
      }),
    );
  }

  line(record: LogRecord): string {
    const { level, tags } = record;
    const { theme, printers } = this.#parts;
    const fields = bodyFields(record.body);
    const lines = this.#start(record);

    // An error logged on its own has its message on top, and its headline would only repeat that.
    let message = messageOf(fields);
    const error = this.#options.fields === false ? undefined : errorPartsOf(fields.error);
    const leading = error?.message === message && !record.styles ? error : undefined;
    if (leading) message = headlineOf(leading);

    const pen = tags
      ? theme.painter.pen(theme.messageStyle(level, tags))
      : theme.pens[level].message;
    if (record.styles || !lines.addIfShort(message, pen)) {
      lines.addMessage(theme.painter.paint(message, record.styles, true), pen);
    }
    for (const tag of tags ?? []) {
      const tagPen = theme.painter.pen(theme.styleOfTag(tag) || theme.styles[level].tag);
      lines.addItem(token(tagPen, `#${tag}`));
    }
    if (this.#options.fields !== false) this.#addFields(level, fields, lines, error !== undefined);
    if (leading) lines.addBlock(printers[level].errorDetails(leading).join('\n'));
    else if (error) lines.addBlock(printers[level].print(fields.error).text);
    return lines.finish();
  }

  #addFields(level: LogLevels, fields: Fields, lines: PrettyLines, skipsError: boolean): void {
    const printer = this.#parts.printers[level];
    for (const name of printer.keysOf(fields)) {
      const value = fields[name];
      if (!isShownField(name, value) || (skipsError && name === 'error')) continue;
      const pair = staysInline(value) ? printer.pair(name, value) : undefined;
      if (pair && pair.width < Infinity && pair.width <= lines.room) lines.addItem(pair);
      else if (typeof value !== 'string') lines.addBlock(printer.entry(name, value).text);
      else lines.addBlock(printer.paragraph(name, value, lines.room));
    }
  }

  #start(record: LogRecord): PrettyLines {
    const { timestamp, category } = record;
    const badge = this.#badge(record);
    let prefix = this.#lastPrefix;
    if (prefix?.timestamp !== timestamp || prefix.badge !== badge || prefix.category !== category) {
      const { text, width } = this.#prefix(record, badge);
      prefix = { timestamp, badge, category, text, width };
      this.#lastPrefix = prefix;
    }
    return new PrettyLines(prefix.text, prefix.width, this.#columns);
  }

  #prefix({ timestamp, level, category }: LogRecord, badge: Printed): Printed {
    const time = token(this.#parts.theme.pens[level].time, this.#parts.clock(timestamp));
    const gap = time.width > 0 ? ' ' : '';
    const name = category ? this.#categories[level](category) : { text: '', width: 0 };
    const grown = Math.min(name.width, this.#maxCategoryWidth);
    this.#categoryWidth = Math.max(this.#categoryWidth, grown);
    const widest = Math.max(name.width, this.#options.align === false ? 0 : this.#categoryWidth);
    const column = widest > 0 ? widest + 1 : 0;
    return {
      text: time.text + gap + badge.text + name.text + spaces(column - name.width),
      width: time.width + gap.length + badge.width + column,
    };
  }

  /** The icon and label of each level, with the space after them. */
  #compileBadges(): (level: RecordLevel) => Printed {
    const { label, theme } = this.#parts;
    const icons = levelIcons(this.#options.icons);
    const columns = [
      ['icon', ({ level }: RecordLevel) => icons[level]],
      ['level', label],
    ] as const;
    return forEachLevel((each) => {
      const badge = { text: '', width: 0 };
      for (const [part, textOf] of columns) {
        const { text, width } = token(theme.pens[each.level][part], textOf(each));
        const widest = Math.max(width, ...LEVELS.map((level) => displayWidth(textOf({ level }))));
        const column = this.#options.align === false ? width : widest;
        if (column === 0) continue;
        badge.text += text + spaces(column - width + 1);
        badge.width += column + 1;
      }
      return badge;
    });
  }
}

function staysInline(value: unknown): boolean {
  if (typeof value === 'string') return !value.includes('\n');
  return Array.isArray(value) ? value.every(isScalar) : isScalar(value);
}

function isScalar(value: unknown): boolean {
  return typeof value !== 'object' || value === null || value instanceof Date;
}
