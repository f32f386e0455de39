import { invalidOption } from '../../core/options.ts';
import {
  bodyFields,
  displacedKey,
  type Fields,
  type LogRecord,
  setField,
} from '../../core/record.ts';
import { escapeKeepingLines } from '../../core/text/terminal-text.ts';
import type { Format } from '../format.ts';
import { compileCategory } from '../parts/category.ts';
import { forEachLevel, levelLabels, type RecordLevel } from '../parts/level-labels.ts';
import { memoize } from '../parts/memoize.ts';
import { withDefaults } from '../parts/option-checks.ts';
import { type Clock, compileTime } from '../parts/time.ts';
import { LinePlanner } from '../plan/line-planner.ts';
import { JSON_SPELLING } from '../plan/steps.ts';
import { type JsonFormatOptions, OWN_KEYS, type OwnKey } from './options.ts';
import { JSON_PRESETS, type JsonPreset } from './presets.ts';
import { compileSchema } from './schema.ts';
import { stringify, toJsonValue } from './value.ts';

type Member = [key: string, value: unknown];

export class JsonFormat implements Format {
  readonly contentType: string;
  readonly batch: Format['batch'];
  /** @internal */
  readonly planner: Format['planner'];
  readonly keys: Record<OwnKey, string>;
  readonly #settings: JsonPreset;
  readonly #clock: Clock;
  readonly #category: (category: string) => string | string[];
  /** The level and the static fields, as members and as text. */
  readonly #fixed: (level: RecordLevel) => Member[];
  readonly #fixedText: (level: RecordLevel) => string;
  readonly #headKeys: string[];
  readonly #serialize: ((line: Fields) => string) | undefined;
  readonly #isForTerminal: boolean;

  constructor(options: JsonFormatOptions, isForTerminal: boolean) {
    const preset = JSON_PRESETS[options.kind]();
    const settings = withDefaults(preset, options);
    const ownNames = Object.fromEntries(OWN_KEYS.map((key) => [key, key]));
    const keys = withDefaults({ ...ownNames, ...preset.keys }, options.keys ?? {});
    const statics = Object.entries({ ...preset.static, ...options.static }).filter(isPresent);
    const labelOf =
      (options.level ? undefined : preset.labelOf) ?? levelLabels(settings.level ?? 'FULL');
    this.#settings = settings;
    this.keys = keys as Record<OwnKey, string>;
    this.#clock = compileTime(settings);
    this.#category = compileCategory(settings.categorySeparator);
    this.#fixed = forEachLevel((level) => [[this.keys.level, labelOf(level)], ...statics]);
    this.#fixedText = forEachLevel((level) => membersText(this.#fixed(level)));
    this.#headKeys = this.#headMembers(0, { level: 'INFO' }, () => 0).map(([key]) => key);
    this.#serialize = serializerFor(settings);
    this.#isForTerminal = isForTerminal;
    this.#refuseDuplicateKeys(statics);

    const { framing = 'lines' } = settings;
    const isLines = framing === 'lines' || (framing !== 'array' && 'delimiter' in framing);
    this.contentType = isLines ? 'application/x-ndjson' : 'application/json';
    this.batch = batcherFor(framing);
    if (!this.#serialize && !isForTerminal) {
      this.planner = new LinePlanner((record) => this.line(record), this.#clock, JSON_SPELLING);
    }
  }

  line(record: LogRecord): string {
    const { timestamp } = record;
    const members = this.#members(record);
    const line = this.#serialize
      ? this.#serialize(
          objectOf([...this.#headMembers(timestamp, record, this.#clock), ...members]),
        )
      : `${this.#head(timestamp, record)}${membersText(members)}}`;
    // JSON lets C1 controls and direction marks through, and some terminals obey them.
    return this.#isForTerminal ? escapeKeepingLines(line) : line;
  }

  #head(timestamp: number, level: RecordLevel): string {
    if (this.#settings.time === 'none') return `{${this.#fixedText(level).slice(1)}`;
    const time = JSON.stringify(this.#clock(timestamp) ?? null);
    return `{${quotedKey(this.keys.time)}:${time}${this.#fixedText(level)}`;
  }

  #headMembers(timestamp: number, level: RecordLevel, clock: Clock): Member[] {
    if (this.#settings.time === 'none') return this.#fixed(level);
    return [[this.keys.time, clock(timestamp)], ...this.#fixed(level)];
  }

  /** Everything after the head. */
  #members(record: LogRecord): Member[] {
    const { category, tags, template, body } = record;
    const { fields: place = 'flat', reshape, bodyKey, message } = this.#settings;
    const keys = this.keys;
    const own: Member[] = [];
    if (category !== undefined) own.push([keys.category, this.#category(category)]);
    if (tags !== undefined) own.push([keys.tags, tags]);
    if (bodyKey !== undefined) return [...own, [bodyKey, body]];

    let fields = bodyFields(body);
    if (message === 'template' && template !== undefined) {
      fields = { ...fields, message: template };
      record = { ...record, styles: undefined };
    }
    if (reshape) {
      const [top, rest] = reshape(fields, record);
      for (const [key, value] of Object.entries(top).filter(isPresent)) {
        const name = key === 'error' ? keys.error : key;
        if (!this.#headKeys.includes(name)) own.push([name, value]);
      }
      fields = rest;
    }
    if (place === 'flat') return this.#beside(own, fields);

    const { message: text, ...rest } = fields;
    own.push([keys.message, text]);
    if ('nest' in place) return [...own, [place.nest, objectOf(this.#beside([], rest, []))]];
    const prefixed = Object.entries(rest).map(([key, value]) => [place.prefix + key, value]);
    return this.#beside(own, Object.fromEntries(prefixed));
  }

  /** Adds fields to `members`. One whose key is taken is kept under another. */
  #beside(members: Member[], fields: Fields, headKeys = this.#headKeys): Member[] {
    const keys = this.keys;
    const taken = [...headKeys, ...members.map(([key]) => key)];
    if (fields.message !== undefined) taken.push(keys.message);
    if (fields.error !== undefined) taken.push(keys.error);
    for (const key of Object.keys(fields)) {
      const isOwn = key === 'message' || key === 'error';
      const name = isOwn ? keys[key] : taken.includes(key) ? displacedKey(key, fields) : key;
      members.push([name, fields[key]]);
    }
    return members;
  }

  #refuseDuplicateKeys(statics: Member[]): void {
    const { fields, bodyKey } = this.#settings;
    const names = [...Object.values(this.keys), ...statics.map(([key]) => key)];
    if (typeof fields === 'object' && 'nest' in fields) names.push(fields.nest);
    if (bodyKey !== undefined) names.push(bodyKey);
    const twice = names.find((name, index) => names.indexOf(name) !== index);
    if (twice === undefined) return;
    throw invalidOption(`The format would write the key "${twice}" twice. Rename one in "keys".`);
  }
}

const quotedKey = memoize((key) => JSON.stringify(key));

function isPresent([, value]: Member): boolean {
  return value !== undefined;
}

/** `,"key":value` for each member. */
function membersText(members: readonly Member[]): string {
  let text = '';
  for (const [key, value] of members) {
    const json = stringify(value);
    if (json !== undefined) text += `,${quotedKey(key)}:${json}`;
  }
  return text;
}

function objectOf(members: readonly Member[]): Fields {
  const object: Fields = {};
  for (const [key, value] of members) setField(object, key, toJsonValue(value));
  return object;
}

function serializerFor({ schema, indent }: JsonPreset): ((line: Fields) => string) | undefined {
  const declared = schema && compileSchema(schema);
  if (!indent) return declared;
  return (line) => JSON.stringify(declared ? JSON.parse(declared(line)) : line, null, indent);
}

function batcherFor(framing: NonNullable<JsonPreset['framing']>): Format['batch'] {
  if (framing === 'lines') return undefined;
  if (framing === 'array') return (lines) => `[${lines.join(',')}]`;
  if ('delimiter' in framing)
    return (lines) => lines.map((line) => line + framing.delimiter).join('');
  return (lines) => `{${JSON.stringify(framing.envelope)}:[${lines.join(',')}]}`;
}
