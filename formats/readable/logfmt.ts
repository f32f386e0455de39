import { aName, type Check, nested } from '../../core/options.ts';
import { bodyFields, type Fields, isFields, type LogRecord } from '../../core/record.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import type { Format } from '../format.ts';
import { errorFields, toJsonValue } from '../json/value.ts';
import { aCategorySeparator, type CategorySeparator, compileCategory } from '../parts/category.ts';
import { aLevelOption, type LevelOption, levelLabels } from '../parts/level-labels.ts';
import { memoize } from '../parts/memoize.ts';
import { aStaticFields, sameFor, withDefaults } from '../parts/option-checks.ts';
import { compileTime, TIME_CHECKS, type TimeOptions } from '../parts/time.ts';
import { LinePlanner } from '../plan/line-planner.ts';
import { AS_LOGFMT, AS_NUMBER } from '../plan/operations.ts';
import { aPathList, type OmitOptions } from './omit.ts';
import { isShownField, PLAIN_TEXT } from './presentation.ts';

const KEYS = { time: 'time', level: 'level', category: 'category', tags: 'tags', message: 'msg' };

export interface LogfmtFormatOptions extends TimeOptions, OmitOptions {
  /** `key=value` pairs on one line. */
  kind: 'logfmt';
  /** How the level is written. Default: `full`. */
  level?: LevelOption;
  /** What joins a category's segments, or a function of them. Default: `.`. */
  categorySeparator?: CategorySeparator;
  /** Other names for the format's own keys. Default: `msg` for the message. */
  keys?: Partial<typeof KEYS>;
  /** Fields for every line. Default: none. */
  static?: Fields;
}

export const LOGFMT_CHECKS: Record<Exclude<keyof LogfmtFormatOptions, 'kind'>, Check> = {
  ...TIME_CHECKS,
  omit: aPathList,
  level: aLevelOption,
  categorySeparator: aCategorySeparator,
  keys: nested('The format option "keys"', sameFor(Object.keys(KEYS), aName)),
  static: aStaticFields,
};

/** Printable ASCII without a space, a quote, an equals sign or a backslash. */
const BARE_VALUE = /^[!#-<>-[\]-~]+$/;

/** Text that a reader would take for another type, if it had no quotes. */
const LITERAL = /^(?:null|true|false|NaN|-?Infinity|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[+-]\d+)?)$/;

/** logfmt has no way to quote a key. */
const safeKey = memoize((key) => key.replace(/[\s="\\\p{C}]/gu, '_') || '_');

export function logfmtFormat(options: LogfmtFormatOptions): Format {
  const keys = withDefaults(KEYS, options.keys ?? {});
  const clock = compileTime(options);
  const labelOf = levelLabels(options.level ?? 'full');
  const categoryOf = compileCategory(options.categorySeparator);
  const statics = Object.entries(toJsonValue(options.static ?? {}) as Fields);

  const line = (record: LogRecord): string => {
    const { timestamp, category, tags, body } = record;
    const fields = bodyFields(body);
    const pairs = new Pairs();
    if (options.time !== 'none') pairs.add(keys.time, clock(timestamp));
    pairs.add(keys.level, labelOf(record));
    pairs.add(keys.category, category && categoryOf(category));
    pairs.add(keys.tags, tags?.join(','));
    if (typeof fields.message === 'string') pairs.add(keys.message, fields.message);
    for (const [name, value] of statics) pairs.add(name, value);
    for (const name of Object.keys(fields)) {
      if (isShownField(name, fields[name])) pairs.add(name, fields[name]);
    }
    return pairs.text;
  };
  const planner = new LinePlanner(line, clock, { quoted: AS_LOGFMT, escaped: AS_NUMBER });
  return { contentType: PLAIN_TEXT, line, planner };
}

class Pairs {
  text = '';
  readonly #taken = new Set<string>();

  /** An object becomes one pair for each of its leaves, under dotted keys. */
  add(name: string, given: unknown): void {
    // These keep their BigInts, which are written as numbers.
    const opened = given instanceof Error ? errorFields(given) : given;
    const value = typeof opened === 'bigint' || isFields(opened) ? opened : toJsonValue(opened);
    if (value === undefined) return;
    if (isFields(value) && Object.keys(value).length > 0) {
      for (const key of Object.keys(value)) this.add(`${name}.${key}`, value[key]);
      return;
    }
    let key = safeKey(name);
    // Readers keep the last of two equal keys, which would let a field replace the level.
    if (this.#taken.has(key)) key = `fields.${key}`;
    if (this.#taken.has(key)) key = `${key}.${this.#taken.size}`;
    this.#taken.add(key);
    const text = typeof value === 'object' ? JSON.stringify(value) : String(value);
    const isBare = BARE_VALUE.test(text) && !(typeof value === 'string' && LITERAL.test(text));
    const shown = isBare ? text : escapeControls(JSON.stringify(text));
    this.text += `${this.text === '' ? '' : ' '}${key}=${shown}`;
  }
}
