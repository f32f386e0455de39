import { bytesOf } from '../../core/codec/byte-buffer.ts';
import type { ErrorParts } from '../../core/codec/error-parts.ts';
import type { Fields } from '../../core/record.ts';
import { headOf } from '../../core/text/text-head.ts';
import { MAX_KEY_LENGTH, memoize } from '../parts/memoize.ts';
import { errorPartsOf, framesOf, headlineOf, paintFrame } from '../parts/stack.ts';
import { type Clock, compileTime, type TimeOptions } from '../parts/time.ts';
import { AS_WORD } from '../plan/operations.ts';
import { isStandIn, markFor, refuseStandIn, StandIn } from '../plan/stand-ins.ts';
import type { Pens } from '../style/compiled-theme.ts';
import { flat, withoutSequences } from '../style/pen.ts';
import { concat, inRows, type Printed, passage, token } from './printed.ts';
import { type PrinterSettings, printerSettings, type ValuesOption } from './printer-options.ts';
import { spaces } from './width.ts';

export interface PrinterContext extends TimeOptions {
  values?: ValuesOption | undefined;
  /** The columns that a value may take on one line. */
  room: number;
  /** The width of the screen, at which the messages of errors are wrapped. */
  columns?: number;
  /** A folder to leave out of the paths in stacks. */
  root?: string;
}

/** `name=`, alone and with the style of a number or a string already open. */
interface Label extends Printed {
  name: string;
  beforeNumber: string;
  beforeString: string;
  /** What came after it last time. Keys recur in order, and a right guess saves a look-up. */
  next: Label | undefined;
}

const BARE_KEY = /^[\p{L}\p{N}_$@./-]+$/u;
/** Printable ASCII without a space, a quote or a backslash. */
const BARE_WORD = /^[!#-&(-[\]-~]+$/;
/** The same, with spaces and apostrophes. */
const PLAIN_PHRASE = /^[ !#-[\]-~]+$/;
const MAX_BYTES_SHOWN = 32;
/** A list of items no wider than this fills its lines. */
const SHORT_ITEM = 16;
/** What may stand before an error's headline: the margin and `caused by`. */
const HEADLINE_MARGIN = 12;

/** The value printer: any decoded value as text for people. */
export class Printer {
  readonly key: (name: string) => Printed;
  readonly #pens: Pens;
  readonly #settings: PrinterSettings;
  readonly #custom: ((value: unknown) => string) | undefined;
  readonly #date: Clock;
  readonly #isUtc: boolean;
  readonly #root: string | undefined;
  readonly #headlineRoom: number;
  readonly #label: (name: string) => Label;
  #lastLabel: Label;

  constructor(pens: Pens, context: PrinterContext) {
    const { values, room, columns = Infinity, root, timeZone, locale } = context;
    this.#pens = pens;
    this.#settings = printerSettings(values, room);
    this.#custom = typeof values === 'function' ? values : undefined;
    this.#date = compileTime({ time: this.#settings.date, timeZone, locale });
    this.#isUtc = (timeZone ?? 'UTC') === 'UTC';
    this.#root = root;
    this.#headlineRoom = Math.max(columns / 2, columns - HEADLINE_MARGIN);
    this.key = memoize((name) => token(pens.key, BARE_KEY.test(name) ? name : quoted(name, '"')));
    this.#label = memoize((name) => {
      const joined = concat(this.key(name), token(pens.punctuation, '='));
      const isOneStyle = pens.key.open === pens.punctuation.open;
      const text = isOneStyle ? pens.key.write(withoutSequences(joined.text)) : joined.text;
      return {
        text: flat(text, ''),
        width: joined.width,
        beforeNumber: flat(text, pens.number.open),
        beforeString: flat(text, pens.string.open),
        name,
        next: undefined,
      };
    });
    this.#lastLabel = this.#label('');
  }

  print(value: unknown): Printed {
    if (!this.#custom) return this.#print(value, 0, 0);
    const text = String(this.#custom(value));
    const pen = this.#pens.string;
    return this.#isOneLine() ? token(pen, text) : passage(pen, text, Infinity);
  }

  /** `name=value`. A string that is one word goes without quotes. */
  pair(name: string, value: unknown): Printed {
    const last = this.#lastLabel;
    const label = last.next?.name === name ? last.next : this.#label(name);
    // Only what the bounded cache holds may be chained, or the chain could grow for ever.
    if (name.length <= MAX_KEY_LENGTH) this.#lastLabel = last.next = label;
    // The commonest values skip escaping and measuring, which they cannot need.
    if (!this.#custom && typeof value === 'number') {
      const text = `${value}`;
      return {
        text: label.beforeNumber + text + this.#pens.number.close,
        width: label.width + text.length,
      };
    }
    if (!this.#custom && this.#isWord(value)) {
      return {
        text: label.beforeString + value + this.#pens.string.close,
        width: label.width + value.length,
      };
    }
    const isMarked = typeof value === 'string' && isStandIn(value);
    const printed = isMarked ? { text: markFor(AS_WORD, value), width: 0 } : this.print(value);
    return printed.isBare ? this.#labelled(this.key(name), printed) : concat(label, printed);
  }

  /** `name: value`. */
  entry(name: string, value: unknown): Printed {
    const key = this.key(name);
    const printed = this.#custom ? this.print(value) : this.#print(value, 0, key.width + 2);
    return this.#labelled(key, printed);
  }

  /** A long string below its key, in lines of at most `room` columns. */
  paragraph(name: string, value: string, room: number): string {
    if (this.#custom) return this.entry(name, value).text;
    const { maxStringLength, indent, overflow } = this.#settings;
    const key = this.key(name);
    const head = headOf(value, maxStringLength);
    const shown = passage(this.#pens.string, head, room - indent.length);
    const hidden = value.length - head.length;
    const note =
      hidden > 0 ? `\n${token(this.#pens.note, overflow(hidden, value.length)).text}` : '';
    const isBare = hidden > 0 || shown.width === Infinity || key.width + 2 + shown.width > room;
    return this.#labelled(key, { text: shown.text + note, width: Infinity, isBare }).text;
  }

  /** What follows an error's headline: its properties, stack, inner errors and causes. */
  errorDetails(error: ErrorParts, depth = 0): string[] {
    const { indent, maxItems } = this.#settings;
    const { cause, errors, ...properties } = error.rest;
    const inner: unknown[] = Array.isArray(errors) ? errors : [];
    if (errors !== undefined && inner !== errors) properties.errors = errors;
    const lines = [
      ...this.#entries(properties, depth + 1).map(({ text }) => text),
      ...framesOf(error).map((frame) => paintFrame(frame, this.#pens.stack, this.#root)),
      ...this.#limited(inner, maxItems, (each, index) =>
        concat(token(this.#pens.key, `[${index}] `), this.#print(each, depth + 1, 0)),
      ).map(({ text }) => text),
    ].map((line) => indent + this.#indented(line));
    if (cause === undefined) return lines;
    const { text } = this.#print(cause, depth + 1, 0);
    return [...lines, `${this.#pens.note.write('caused by')} ${text}`];
  }

  /** The keys to show, in order. */
  keysOf(fields: Fields): string[] {
    const { sortKeys } = this.#settings;
    const keys = Object.keys(fields);
    return sortKeys === false ? keys : sortKeys === true ? keys.sort() : sortKeys(keys, fields);
  }

  #isOneLine(): boolean {
    return this.#settings.maxInlineLength === Infinity;
  }

  #isWord(value: unknown): value is string {
    const { maxStringLength } = this.#settings;
    return typeof value === 'string' && value.length <= maxStringLength && BARE_WORD.test(value);
  }

  /** `used` is how many columns of the line are taken before the value. */
  #print(value: unknown, depth: number, used: number): Printed {
    const pens = this.#pens;
    if (typeof value === 'string') return this.#string(value);
    if (typeof value === 'number') return token(pens.number, `${value}`);
    if (typeof value === 'bigint') return token(pens.number, `${value}n`);
    if (typeof value === 'boolean') return token(pens.boolean, `${value}`);
    if (typeof value !== 'object' || value === null) return token(pens.null, String(value));
    if (value instanceof Date) return token(pens.date, this.#date(value.getTime()));
    if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) return this.#binary(value);
    if (value instanceof StandIn) return this.#standIn(value, depth);
    const error = errorPartsOf(value);
    if (error) return this.#error(error, depth);

    const type = value instanceof Map ? 'Map' : value instanceof Set ? 'Set' : undefined;
    const isList = Array.isArray(value) || value instanceof Set;
    if (depth >= this.#settings.depth) {
      return token(pens.note, `[${type ?? (isList ? 'Array' : 'Object')}]`);
    }
    const printed = this.#enclose(value, this.#members(value, depth + 1), isList, used, depth);
    return type && !printed.isBare ? concat(token(pens.note, `${type} `), printed) : printed;
  }

  #members(collection: object, depth: number): Printed[] {
    const { maxItems, maxEntries } = this.#settings;
    if (Array.isArray(collection) || collection instanceof Set) {
      return this.#limited([...collection], maxItems, (item) => this.#print(item, depth, 0));
    }
    if (!(collection instanceof Map)) return this.#entries(collection as Fields, depth);
    return this.#limited([...collection], maxEntries, ([name, value]) => {
      const key = typeof name === 'string' ? this.key(name) : this.#print(name, depth, 0);
      return this.#labelled(key, this.#print(value, depth, 0));
    });
  }

  #entries(fields: Fields, depth: number): Printed[] {
    return this.#limited(this.keysOf(fields), this.#settings.maxEntries, (name) => {
      const key = this.key(name);
      return this.#labelled(key, this.#print(fields[name], depth, key.width + 2));
    });
  }

  #limited<Item>(
    items: readonly Item[],
    limit: number,
    print: (item: Item, index: number) => Printed,
  ): Printed[] {
    if (items.length <= limit) return items.map(print);
    const rest = this.#settings.overflow(items.length - limit, items.length);
    return [...items.slice(0, limit).map(print), token(this.#pens.note, rest)];
  }

  #enclose(
    value: object,
    members: Printed[],
    isList: boolean,
    used: number,
    depth: number,
  ): Printed {
    const settings = this.#settings;
    const mark = this.#pens.punctuation;
    if (members.length === 0) return token(mark, isList ? '[]' : '{}');
    const brackets = isList ? settings.arrayBrackets : settings.objectBrackets;
    const [open, close] = brackets || ['', ''];

    const gap = brackets && !isList ? ' ' : '';
    let width = open.length + close.length + gap.length * 2 - settings.inlineSeparator.length;
    for (const member of members) width += member.width + settings.inlineSeparator.length;
    const room = settings.maxInlineLength - depth * settings.indent.length;
    const choice = settings.inline?.(value);
    const fits = choice ?? (width + used <= room && members.length <= settings.maxInlineItems);
    if (fits && width < Infinity) {
      const inside = members.map(({ text }) => text).join(mark.write(settings.inlineSeparator));
      return { text: mark.write(open + gap) + inside + mark.write(gap + close), width };
    }

    const prefix = isList ? settings.itemPrefix : '';
    const separator = mark.write(settings.separator);
    const isFilled =
      isList &&
      prefix === '' &&
      choice === undefined &&
      members.every((each) => each.width <= SHORT_ITEM);
    const rows = isFilled ? this.#rows(members, room) : members;
    const lines = rows
      .map(({ text }) => mark.write(prefix) + text.replaceAll('\n', `\n${spaces(prefix.length)}`))
      .join(`${separator}\n`);
    const body = settings.trailingSeparator ? lines + separator : lines;
    if (!brackets) return { text: body, width: Infinity, isBare: true };
    const text = `${mark.write(open)}${this.#indented(`\n${body}`)}\n${mark.write(close)}`;
    return { text, width: Infinity };
  }

  #rows(items: Printed[], room: number): Printed[] {
    const { indent, separator, inlineSeparator, maxInlineItems } = this.#settings;
    const between = token(this.#pens.punctuation, inlineSeparator);
    return inRows(items, between, room - indent.length - separator.length, maxInlineItems);
  }

  #labelled(key: Printed, value: Printed): Printed {
    const colon = this.#pens.punctuation.write(':');
    const text = value.isBare ? this.#indented(`\n${value.text}`) : ` ${value.text}`;
    return { text: key.text + colon + text, width: key.width + 2 + value.width };
  }

  #indented(text: string): string {
    return text.replaceAll('\n', `\n${this.#settings.indent}`);
  }

  #string(value: string): Printed {
    const { maxStringLength, quote, overflow } = this.#settings;
    if (quote === '"' && value.length <= maxStringLength && PLAIN_PHRASE.test(value))
      return { text: this.#pens.string.write(`"${value}"`), width: value.length + 2 };
    const shown = headOf(value, maxStringLength);
    const hidden = value.length - shown.length;
    const printed = token(this.#pens.string, quoted(shown, shown === '' ? quote || '"' : quote));
    if (hidden <= 0) return printed;
    return concat(printed, token(this.#pens.note, overflow(hidden, value.length)));
  }

  /** The kernel knows neither time zones nor how deep an array lies. */
  #standIn(value: StandIn, depth: number): Printed {
    if (depth >= this.#settings.depth || (value.kind === 'date' && !this.#isUtc))
      refuseStandIn(value);
    return this.#string(value.mark);
  }

  #binary(value: ArrayBufferView | ArrayBuffer): Printed {
    const bytes = bytesOf(value);
    const hex = bytes.toString('hex', 0, MAX_BYTES_SHOWN).replace(/../g, ' $&');
    const more = bytes.length > MAX_BYTES_SHOWN ? ` … ${bytes.length} bytes` : '';
    return token(this.#pens.note, `<${value.constructor.name}${hex}${more}>`);
  }

  #error(error: ErrorParts, depth: number): Printed {
    refuseStandIn(error.message);
    const isTooDeep = depth >= this.#settings.depth;
    if (!this.#isOneLine() && !isTooDeep) {
      const { text, width } = passage(this.#pens.error, headlineOf(error), this.#headlineRoom);
      const lines = [this.#indented(text), ...this.errorDetails(error, depth)];
      return { text: lines.join('\n'), width: lines.length === 1 ? width : Infinity };
    }
    const headline = token(this.#pens.error, headlineOf(error));
    if (isTooDeep) return headline;
    const stack = framesOf(error);
    const details = stack.length > 0 ? { ...error.rest, stack } : error.rest;
    if (Object.keys(details).length === 0) return headline;
    return concat(concat(headline, { text: ' ', width: 1 }), this.#print(details, depth, 0));
  }
}

function quoted(text: string, quote: string): string {
  if (quote === '') return text;
  if (!text.includes(quote) && !text.includes('\\')) return quote + text + quote;
  return quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote;
}
