import { joinError, splitError } from '../../core/codec/error-parts.ts';
import { type Fields, isFields, type LogRecord, setField } from '../../core/record.ts';
import {
  applyCensor,
  censorError,
  DEFAULT_CENSOR,
  isHarmlessUnder,
  isSecretName,
  KeyRule,
  type Redaction,
} from '../../core/redaction.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import type { Signs } from '../plans/kernel.ts';
import { ANY_TEXT, EMAIL_SIGN, LOGIN_SIGN } from '../plans/kernel-memory.ts';
import { stemTable } from '../plans/stems.ts';
import type { Frames } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';
import { hideCredentials, NAME_STEMS } from './credentials.ts';
import { compilePattern, TOKEN_STEMS } from './patterns.ts';

type Rule = KeyRule | undefined;

/** Hides a sink's keys, and the patterns of both the logger and the sink, in decoded records. */
export class Redactor {
  /** Whether the last `read` hid anything. If not, the frame can be passed on as it is. */
  hasChanged = false;
  /** What the kernel has to look for on behalf of the patterns. */
  readonly signs: Signs;
  readonly #isPreset: boolean;
  readonly #rule: Rule;
  readonly #patterns: readonly ((text: string) => string)[];

  /** The logger's own keys are not needed here: their values were never encoded. */
  static from(ofLogger: Redaction, ofSink: Redaction): Redactor | undefined {
    const redactor = new Redactor(KeyRule.from(ofSink), [ofLogger, ofSink]);
    return redactor.#rule || redactor.#patterns.length > 0 ? redactor : undefined;
  }

  private constructor(rule: Rule, options: readonly Redaction[]) {
    const named = options.flatMap(({ patterns = [] }) => patterns);
    this.#rule = rule;
    this.#isPreset = options.some(({ isPreset }) => isPreset);
    this.#patterns = options.flatMap(({ patterns = [], censor = DEFAULT_CENSOR, isPreset }) => {
      const hide = (match: string): string => String(applyCensor(censor, () => match));
      return [
        ...(isPreset ? [(text: string) => hideCredentials(text, DEFAULT_CENSOR)] : []),
        ...patterns.map(compilePattern).map((pattern) => (text: string) => pattern(text, hide)),
      ];
    });
    this.signs = {
      stems: stemTable([...TOKEN_STEMS, ...(this.#isPreset ? NAME_STEMS : [])]),
      flags:
        (named.some((each) => typeof each !== 'string' || each === 'ssn') ? ANY_TEXT : 0) |
        (named.includes('email') ? EMAIL_SIGN : 0) |
        (this.#isPreset ? LOGIN_SIGN : 0),
    };
  }

  /** Whether this text, or the value beside it in a list, may have to be hidden. */
  suspects(text: string): boolean {
    return (this.#isPreset && isSecretName(text)) || this.cleanText(text) !== text;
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
    for (const clean of this.#patterns) cleaned = clean(cleaned);
    this.hasChanged ||= cleaned !== text;
    return cleaned;
  }

  #clean(value: unknown, rule: Rule): unknown {
    if (typeof value === 'string') return this.cleanText(value);
    if (typeof value !== 'object' || value === null) return value;
    if (isFields(value)) return this.#cleanFields(value, rule);
    if (Array.isArray(value) || value instanceof Set) {
      const items = [...value].map((item, index, all) => {
        // As in `['Cookie', 'a=b', 'Host', 'db']` and `['--password', 'x']`.
        const name = all[index - 1];
        const isNamed =
          (index % 2 === 1 && all.length % 2 === 0) ||
          (typeof name === 'string' && name[0] === '-');
        return isNamed && this.#isNamedSecret(name, item)
          ? this.#hidden(DEFAULT_CENSOR)
          : this.#under(`${index}`, item, rule, rule?.belowIndex(index));
      });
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
    return below === null ? this.#hidden(rule?.hideValue(key, value)) : this.#clean(value, below);
  }

  #hidden(replacement: unknown): unknown {
    this.hasChanged = true;
    return replacement;
  }

  #isNamedSecret(name: unknown, value: unknown): boolean {
    // A list of names alone, such as the fields that are missing, holds no secret.
    return (
      this.#isPreset && isSecretName(name) && !isHarmlessUnder(name, value) && !isSecretName(value)
    );
  }

  #cleanFields(fields: Fields, rule: Rule): Fields {
    const cleaned: Fields = {};
    Object.keys(fields).forEach((key, index) => {
      const name = distinct(this.cleanText(key), index, (taken) => Object.hasOwn(cleaned, taken));
      setField(cleaned, name, this.#under(key, fields[key], rule, rule?.below(key)));
    });
    // As in `{ name: 'Cookie', value: 'a=b' }`, and with capitals in AWS's APIs.
    const name = fields.name ?? fields.key ?? fields.Name ?? fields.Key;
    for (const key of ['value', 'Value']) {
      if (key in fields && this.#isNamedSecret(name, fields[key]))
        cleaned[key] = this.#hidden(DEFAULT_CENSOR);
    }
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
