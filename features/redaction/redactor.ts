import { joinError, splitError } from '../../core/codec/error-parts.ts';
import { type Fields, isFields, type LogRecord, setField } from '../../core/record.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import type { Signs } from '../../worker/plans/kernel.ts';
import { ANY_TEXT, EMAIL_SIGN, PRESET_SIGNS } from '../../worker/plans/kernel-memory.ts';
import type { Frames } from '../../worker/records/frames.ts';
import type { RecordReader } from '../../worker/records/record-reader.ts';
import { boundKeysOf, isSecretStatement, repeatableIn } from './bound-values.ts';
import { KeyRule } from './key-rule.ts';
import type { RedactOptions } from './options.ts';
import { isNamedItem, namedKeysOf } from './pairs.ts';
import { censorOf, compilePattern, TOKEN_STEMS } from './patterns.ts';
import { hidePlaceholders } from './placeholders.ts';
import { Preset } from './preset.ts';
import { TOKEN_PREFIXES } from './secrets/tokens.ts';
import { stemTables } from './stems.ts';

type Rule = KeyRule | undefined;

/** Hides a sink's keys, and the patterns of both the logger and the sink, in decoded records. */
export class Redactor {
  /** Whether the last `read` hid anything. If not, the frame can be passed on as it is. */
  hasChanged = false;
  /** What the kernel has to look for on behalf of the patterns. */
  readonly signs: Signs;
  readonly #preset: Preset | undefined;
  readonly #rule: Rule;
  readonly #patterns: readonly ((text: string) => string)[];
  /** The values of the statement whose error is being read. Its causes may repeat them. */
  #bound: readonly string[] = [];

  /** The values of the logger's own keys were never encoded, so only a preset needs their names. */
  static from(ofLogger: RedactOptions, ofSink: RedactOptions): Redactor | undefined {
    const redactor = new Redactor(KeyRule.from(ofSink), [ofLogger, ofSink]);
    return redactor.#rule || redactor.#patterns.length > 0 ? redactor : undefined;
  }

  private constructor(rule: Rule, options: readonly RedactOptions[]) {
    const named = options.flatMap(({ patterns = [] }) => patterns);
    const presets = options.filter(({ preset }) => preset);
    const keys = presets.flatMap(({ keys = [] }) => keys);
    const preset = presets.length > 0 ? new Preset({ ...presets[0], keys }) : undefined;
    this.#rule = rule;
    this.#preset = preset;
    this.#patterns = [
      ...(preset ? [(text: string) => preset.clean(text)] : []),
      ...options.flatMap((each) => {
        const censor = censorOf(each);
        const patterns = (each.patterns ?? []).map(compilePattern);
        return patterns.map((pattern) => (text: string) => pattern(text, censor));
      }),
    ];
    const hasNoSign = named.some((each) => typeof each !== 'string' || each === 'ssn');
    this.signs = {
      stems: stemTables([...TOKEN_STEMS, ...(preset?.stems ?? [])], TOKEN_PREFIXES),
      flags:
        (hasNoSign || (preset && !preset.stems) ? ANY_TEXT : 0) |
        (named.includes('email') ? EMAIL_SIGN : 0) |
        (preset ? PRESET_SIGNS : 0),
    };
  }

  /** Whether this text, or a value beside it, may have to be hidden. */
  suspects(text: string): boolean {
    return this.#preset?.pointsToSecret(text) || this.cleanText(text) !== text;
  }

  get hidesKeys(): boolean {
    return this.#rule !== undefined;
  }

  read(reader: RecordReader, frames: Frames, at: number): LogRecord {
    this.hasChanged = false;
    this.#bound = [];
    const record = reader.read(frames, at, (part) =>
      this.#clean(part, part instanceof Error ? this.#rule?.forErrorBody : this.#rule),
    );
    this.#cleanMessage(record);
    if (record.template !== undefined) record.template = this.cleanText(record.template);
    if (record.category !== undefined) record.category = this.cleanText(record.category);
    if (record.tags) record.tags = record.tags.map((tag) => this.cleanText(tag));
    return record;
  }

  /** After rendering, because a secret can lie across a template and its argument. */
  #cleanMessage(record: LogRecord): void {
    const { body, template } = record;
    const message = isFields(body) ? body.message : body;
    if (typeof message !== 'string') return;
    let cleaned = this.cleanText(message);
    const preset = this.#preset;
    if (preset && isFields(body)) {
      // The message may be the statement that the fields go with.
      for (const key of isSecretStatement(message) ? boundKeysOf(body, message) : [])
        body[key] = this.#hidden(preset.censor(body[key], key));
      if (template !== undefined && cleaned !== message) {
        const clean = (text: string): string => this.cleanText(text);
        cleaned = hidePlaceholders(template, body, message, clean, preset.censor);
      }
    }
    if (cleaned === message) return;
    if (isFields(body)) body.message = cleaned;
    else record.body = cleaned;
    delete record.styles;
  }

  cleanText(text: string): string {
    let cleaned = text;
    for (const value of this.#bound) cleaned = cleaned.replaceAll(value, this.#censorBound);
    for (const clean of this.#patterns) cleaned = clean(cleaned);
    this.hasChanged ||= cleaned !== text;
    return cleaned;
  }

  readonly #censorBound = (value: string): string => this.#preset?.censor(value) ?? value;

  #clean(value: unknown, rule: Rule): unknown {
    if (typeof value === 'string') return this.cleanText(value);
    if (typeof value !== 'object' || value === null) return value;
    if (isFields(value)) return this.#cleanFields(value, rule);
    if (Array.isArray(value) || value instanceof Set) {
      const preset = this.#preset;
      const items = [...value].map((item, index, all) =>
        preset && isNamedItem(all, index, preset)
          ? this.#hidden(preset.censor(item))
          : this.#under(`${index}`, item, rule, rule?.belowIndex(index)),
      );
      return value instanceof Set ? new Set(items) : items;
    }
    if (value instanceof Map) return this.#cleanMap(value, rule);
    if (value instanceof Error) return this.#cleanError(value, rule);
    if (value instanceof StyledText) {
      const text = this.cleanText(value.text);
      return text === value.text ? value : text;
    }
    return value;
  }

  #under(key: string, value: unknown, rule: Rule, below: Rule | null): unknown {
    if (below !== null) return this.#clean(value, below);
    // Also if it stays, since the next value under this key may not.
    const shown = this.#hidden(rule?.hideValue(key, value));
    return shown === value ? this.#clean(value, rule?.inside(key)) : shown;
  }

  #hidden(replacement: unknown): unknown {
    this.hasChanged = true;
    return replacement;
  }

  #cleanFields(fields: Fields, rule: Rule, message?: string): Fields {
    const cleaned: Fields = {};
    Object.keys(fields).forEach((key, index) => {
      const name = distinct(this.cleanText(key), index, (taken) => Object.hasOwn(cleaned, taken));
      setField(cleaned, name, this.#under(key, fields[key], rule, rule?.below(key)));
    });
    const preset = this.#preset;
    for (const key of preset
      ? [...namedKeysOf(fields, preset), ...boundKeysOf(fields, message)]
      : [])
      cleaned[key] = this.#hidden(preset?.censor(fields[key], key));
    return cleaned;
  }

  #cleanMap(map: Map<unknown, unknown>, rule: Rule): Map<unknown, unknown> {
    const cleaned = new Map<unknown, unknown>();
    for (const [key, value] of map) {
      const name = distinct(this.#clean(key, rule), cleaned.size, (taken) => cleaned.has(taken));
      cleaned.set(
        name,
        this.#under(typeof key === 'string' ? key : '', value, rule, rule?.belowMapKey(key)),
      );
    }
    return cleaned;
  }

  #cleanError(error: Error, rule: Rule): Error {
    const parts = splitError(error);
    const { name, message, stack, rest } = rule?.censorError(parts) ?? parts;
    this.hasChanged ||= message !== parts.message || stack !== parts.stack;
    const outer = this.#bound;
    const bound = this.#preset ? boundKeysOf(rest, message) : [];
    this.#bound = [...outer, ...bound.flatMap((key) => repeatableIn(rest[key]))];
    const cleaned = joinError({
      name: this.cleanText(name),
      message: this.cleanText(message),
      stack: stack && this.cleanText(stack),
      rest: this.#cleanFields(rest, rule, message),
    });
    this.#bound = outer;
    return cleaned;
  }
}

/** Keys that were secrets must stay apart, or all but one of their values would be lost. */
function distinct<Key>(key: Key, index: number, isTaken: (key: Key) => boolean): Key | string {
  return isTaken(key) ? `${key} ${index + 1}` : key;
}
