import { joinError, splitError } from '../../core/codec/error-parts.ts';
import { type Fields, isFields, type LogRecord, setField } from '../../core/record.ts';
import {
  censorError,
  DEFAULT_CENSOR,
  KeyRule,
  type PatternName,
  type RedactOptions,
} from '../../core/redaction.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import type { Frames } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';
import { compilePattern, type Pattern, signOf } from './patterns.ts';

type Rule = KeyRule | undefined;

/** Hides a sink's keys, and the patterns of both the logger and the sink, in decoded records. */
export class Redactor {
  /** Whether the last `read` hid anything. If not, the frame can be passed on as it is. */
  hasChanged = false;
  /** What the kernel has to look for on behalf of the patterns. */
  readonly signs: number;
  readonly #rule: Rule;
  readonly #patterns: readonly (readonly [Pattern, censor: string])[];

  /** The logger's own keys are not needed here: their values were never encoded. */
  static from(ofLogger: RedactOptions, ofSink: RedactOptions): Redactor | undefined {
    const rule = KeyRule.from(ofSink);
    const patterns = [ofLogger, ofSink].flatMap(({ patterns = [], censor = DEFAULT_CENSOR }) =>
      patterns.map((pattern) => [pattern, censor] as const),
    );
    return rule || patterns.length > 0 ? new Redactor(rule, patterns) : undefined;
  }

  private constructor(rule: Rule, patterns: readonly (readonly [PatternName | RegExp, string])[]) {
    this.#rule = rule;
    this.#patterns = patterns.map(([pattern, censor]) => [compilePattern(pattern), censor]);
    this.signs = patterns.reduce((signs, [pattern]) => signs | signOf(pattern), 0);
  }

  get hidesKeys(): boolean {
    return this.#rule !== undefined;
  }

  read(reader: RecordReader, frames: Frames, at: number): LogRecord {
    this.hasChanged = false;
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
    const { body } = record;
    const message = isFields(body) ? body.message : body;
    if (typeof message !== 'string') return;
    const cleaned = this.cleanText(message);
    if (cleaned === message) return;
    if (isFields(body)) body.message = cleaned;
    else record.body = cleaned;
    delete record.styles;
  }

  cleanText(text: string): string {
    let cleaned = text;
    for (const [pattern, censor] of this.#patterns) cleaned = pattern(cleaned, censor);
    this.hasChanged ||= cleaned !== text;
    return cleaned;
  }

  #clean(value: unknown, rule: Rule): unknown {
    if (typeof value === 'string') return this.cleanText(value);
    if (typeof value !== 'object' || value === null) return value;
    if (isFields(value)) return this.#cleanFields(value, rule);
    if (Array.isArray(value) || value instanceof Set) {
      const items = [...value].map((item, index) =>
        this.#under(item, rule, rule?.belowIndex(index)),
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

  #under(value: unknown, rule: Rule, below: Rule | null): unknown {
    if (below !== null) return this.#clean(value, below);
    this.hasChanged = true;
    return rule?.censor;
  }

  #cleanFields(fields: Fields, rule: Rule): Fields {
    const cleaned: Fields = {};
    Object.keys(fields).forEach((key, index) => {
      const name = distinct(this.cleanText(key), index, (taken) => Object.hasOwn(cleaned, taken));
      setField(cleaned, name, this.#under(fields[key], rule, rule?.below(key)));
    });
    return cleaned;
  }

  #cleanMap(map: Map<unknown, unknown>, rule: Rule): Map<unknown, unknown> {
    const cleaned = new Map<unknown, unknown>();
    for (const [key, value] of map) {
      const name = distinct(this.#clean(key, rule), cleaned.size, (taken) => cleaned.has(taken));
      cleaned.set(name, this.#under(value, rule, rule?.belowMapKey(key)));
    }
    return cleaned;
  }

  #cleanError(error: Error, rule: Rule): Error {
    const parts = splitError(error);
    const { name, message, stack, rest } = censorError(parts, rule);
    this.hasChanged ||= message !== parts.message || stack !== parts.stack;
    return joinError({
      name: this.cleanText(name),
      message: this.cleanText(message),
      stack: stack && this.cleanText(stack),
      rest: this.#cleanFields(rest, rule),
    });
  }
}

/** Keys that were secrets must stay apart, or all but one of their values would be lost. */
function distinct<Key>(key: Key, index: number, isTaken: (key: Key) => boolean): Key | string {
  return isTaken(key) ? `${key} ${index + 1}` : key;
}
