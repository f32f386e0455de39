import { bytesOf } from '../core/encoder.ts';
import type { ErrorParts } from '../core/error-parts.ts';
import type { Fields } from '../core/record.ts';
import { MAX_KEY_LENGTH, memoize } from './memoize.ts';
import { concat, type Printed, token } from './printed.ts';
import { type PrinterSettings, printerSettings, type ValuesOption } from './printer-options.ts';
import { errorPartsOf, framesOf, headlineOf, paintFrame } from './stack.ts';
import type { Pens } from './style/compiled-theme.ts';
import { escapeKeepingLines } from './style/painted-text.ts';
import { flat, withoutSequences } from './style/pen.ts';
import { type Clock, compileTime, type TimeOptions } from './time.ts';
import { displayWidth, spaces, wrap } from './width.ts';

export interface PrinterContext extends TimeOptions {
  values?: ValuesOption | undefined;
  /** The columns that a value may take on one line. */
  room: number;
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
const MAX_BYTES_SHOWN = 32;

/** The value printer: any decoded value as text for people. */
export class Printer {
  readonly key: (name: string) => Printed;
  readonly #pens: Pens;
  readonly #settings: PrinterSettings;
  readonly #custom: ((value: unknown) => string) | undefined;
  readonly #date: Clock;
  readonly #root: string | undefined;
  readonly #label: (name: string) => Label;
  #lastLabel: Label;

  constructor(pens: Pens, { values, room, root, timeZone, locale }: PrinterContext) {
    this.#pens = pens;
    this.#settings = printerSettings(values, room);
    this.#custom = typeof values === 'function' ? values : undefined;
    this.#date = compileTime({ time: this.#settings.date, timeZone, locale });
    this.#root = root;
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
    return this.#custom ? token(this.#pens.string, this.#custom(value)) : this.#print(value, 0, 0);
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
    const printed = this.print(value);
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
    const text = escapeKeepingLines(value.slice(0, maxStringLength));
    const lines = wrap(text, room - indent.length).map((line) =>
      this.#pens.string.write(text.slice(...line)),
    );
    const hidden = value.length - maxStringLength;
    if (hidden > 0) lines.push(token(this.#pens.note, overflow(hidden, value.length)).text);
    const isBare = lines.length > 1 || this.key(name).width + 2 + displayWidth(text) > room;
    return this.#labelled(this.key(name), { text: lines.join('\n'), width: Infinity, isBare }).text;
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
    const fits =
      settings.inline?.(value) ??
      (width + used + depth * settings.indent.length <= settings.maxInlineLength &&
        members.length <= settings.maxInlineItems);
    if (fits && width < Infinity) {
      const inside = members.map(({ text }) => text).join(mark.write(settings.inlineSeparator));
      return { text: mark.write(open + gap) + inside + mark.write(gap + close), width };
    }

    const prefix = isList ? settings.itemPrefix : '';
    const separator = mark.write(settings.separator);
    const lines = members
      .map(({ text }) => mark.write(prefix) + text.replaceAll('\n', `\n${spaces(prefix.length)}`))
      .join(`${separator}\n`);
    const body = settings.trailingSeparator ? lines + separator : lines;
    if (!brackets) return { text: body, width: Infinity, isBare: true };
    const text = `${mark.write(open)}${this.#indented(`\n${body}`)}\n${mark.write(close)}`;
    return { text, width: Infinity };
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
    const hidden = value.length - maxStringLength;
    const shown = hidden > 0 ? value.slice(0, maxStringLength) : value;
    const printed = token(this.#pens.string, quoted(shown, shown === '' ? quote || '"' : quote));
    if (hidden <= 0) return printed;
    return concat(printed, token(this.#pens.note, overflow(hidden, value.length)));
  }

  #binary(value: ArrayBufferView | ArrayBuffer): Printed {
    const bytes = bytesOf(value);
    const hex = bytes.toString('hex', 0, MAX_BYTES_SHOWN).replace(/../g, ' $&');
    const more = bytes.length > MAX_BYTES_SHOWN ? ` … ${bytes.length} bytes` : '';
    return token(this.#pens.note, `<${value.constructor.name}${hex}${more}>`);
  }

  #error(error: ErrorParts, depth: number): Printed {
    const headline = token(this.#pens.error, headlineOf(error));
    if (depth >= this.#settings.depth) return headline;
    if (this.#settings.maxInlineLength < Infinity) {
      const details = this.errorDetails(error, depth);
      if (details.length === 0) return headline;
      return { text: [headline.text, ...details].join('\n'), width: Infinity };
    }
    const stack = framesOf(error);
    const details = stack.length > 0 ? { ...error.rest, stack } : error.rest;
    if (Object.keys(details).length === 0) return headline;
    return concat(concat(headline, { text: ' ', width: 1 }), this.#print(details, depth, 0));
  }
}

function quoted(text: string, quote: string): string {
  if (quote === '') return text;
  return quote + text.replaceAll('\\', '\\\\').replaceAll(quote, `\\${quote}`) + quote;
}
