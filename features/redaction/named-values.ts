/** Finds the value after a secret's name in text: a query, JSON, XML, YAML, a header, a command line. */

import { isCause } from './causes.ts';
import { DEFAULT_CENSOR, type RedactOptions } from './options.ts';
import type { Censor } from './patterns.ts';
import { kindOfName, wordsOf } from './secrets/names.ts';

// Every repetition between a name and its value is bounded, and a value is passed over once it is
// found. So the time is linear on any input.
const QUOTE = String.raw`(?:\\{0,15}["'\`]|%22|&quot;)`.replace('\\`', '`');
const COLOUR = String.raw`\x1b\[[\d;]{0,20}m`;
const GAP = String.raw`(?:[ \t]|${COLOUR}){0,40}`;
/** What languages print before a string's quote: `b'…'`, `Some("…")`. */
const WRAPPER = String.raw`(?:(?:[bru]|\w{1,20}\()(?=["']))?`;
const SEPARATORS = [
  // A form part, and a name that is given beside its value.
  String.raw`(?<part>"\r?\n\r?\n)`,
  String.raw`(?:${QUOTE},?|\r?\n)\s{0,40}${QUOTE}?value${QUOTE}?${GAP}[:=]${GAP}`,
  String.raw`(?:\]|%5D)?(?<closer>${QUOTE})?\]?${GAP}(?<sign>=>|:=|=(?!=)|:(?!:)|%3D|%3A)${GAP}${WRAPPER}`,
  String.raw`(?<element>(?: [\w:.-]{1,40}="[^"<>]{0,200}"){0,5}>)`,
  '(?<space> )',
];
const SEPARATOR = new RegExp(SEPARATORS.join('|'), 'iy');
const MAX_NAME = 64;
const OPENING_QUOTE = new RegExp(QUOTE, 'y');
const ONE_COLOUR = new RegExp(COLOUR, 'y');
const SCHEME =
  /(?:Bearer|Basic|Token|Bot|Negotiate|NTLM|Api-?Key|Key|JWT|Splunk|SSWS|DPoP|SharedKey|(Digest|OAuth|Hawk|Signature|AWS4[\w-]{0,30}))[ \t]+/iy;
/** A scheme that is not known may be the secret itself, so it is hidden with what follows it. */
const OTHER_SCHEME = /[A-Za-z][\w.-]{0,40}[ \t]+(?=\S)(?=([\w-]{1,40}=[^\s=])|)/y;

const WORD = /[^\s\p{Cc}&;"'`<>\\]*/uy;
const SHORT_WORD = /[^\s\p{Cc}&;,"'`<>\\]{0,2048}/uy;
const ENCODED_WORD = /(?:(?!%26|%2C|%7D)[^\s&;"'`<>\\])*/iy;
const COOKIES = /[^\s;"'\\]*(?:; ?[^\s;="'\\]{1,200}=[^\s;"'\\]*){0,200}/y;
const SETTING = /[^;\r\n"'`]{0,200}(?=;)/y;
const LINE = /[^\r\n]*/y;
const ELEMENT_TEXT = /(?:<!\[CDATA\[(?:(?!<!\[).){0,4096}?\]\]>|[^<]{0,4096})(?=<\/)/sy;
const YAML_BLOCK_START = /(?:[|>][+-]?)?\r?\n(?=[ \t-])/y;
/** Where a list or an object that is never closed is taken to end: at a stack, or at other text. */
const OTHER_TEXT = /\n(?:\r?\n|[A-Za-z]| {2,8}at )/y;
/** What stands for a value in a statement or a template, or has been masked already. */
const STAND_IN = /^(?:\$\d{1,3}|\?|@p\d{1,3}|%s|\*{3,}|\$\{\w+\}?)$/;

type Span = [start: number, end: number];

export interface Names {
  readonly censor: Censor;
  isNamed(name: string): boolean;
  isSecretUnder(name: string, value: unknown): boolean;
}

export class NamedValues {
  /** Matches from a stem to the end of the name that has it. */
  readonly #nameEnd: RegExp;
  readonly #names: Names;
  /** What a value that is hidden already starts with. */
  readonly #mark: string;

  /** Without `stems`, any word may be a name. */
  constructor(stems: readonly string[] | undefined, names: Names, censor: RedactOptions['censor']) {
    this.#nameEnd = new RegExp(`(?:${stems?.join('|') ?? '\\w'})[\\w-]*`, 'gi');
    this.#names = names;
    this.#mark = typeof censor === 'string' ? censor : DEFAULT_CENSOR;
  }

  hide(text: string): string {
    const nameEnd = this.#nameEnd;
    const mark = this.#mark;
    let result = '';
    let copied = 0;
    nameEnd.lastIndex = 0;
    while (nameEnd.test(text)) {
      const separator = matchAt(SEPARATOR, text, nameEnd.lastIndex);
      const name = separator && this.#nameBefore(text, separator.index);
      if (!separator || !name) continue;
      const [start, end] = valueAfter(text, name, separator);
      if (start === end) continue;
      if (mark !== '' && text.startsWith(mark, start)) {
        nameEnd.lastIndex = start + mark.length;
        continue;
      }
      const value = text.slice(start, end);
      const isBare = start === separator.index + separator[0].length;
      const isSecret = this.#names.isSecretUnder(name, isBare ? literalOf(value, name) : value);
      // What stays, such as the object in `auth: {…}`, may have a secret in it.
      if (!isSecret) continue;
      nameEnd.lastIndex = end;
      // A number or an object in JSON gives way to a string, so that the text still parses.
      const quote = isBare ? (separator.groups?.closer ?? '') : '';
      result += text.slice(copied, start) + quote + this.#names.censor(value, name) + quote;
      copied = end;
    }
    return result + text.slice(copied);
  }

  /** The name that ends at `end`, if it may be a secret's. */
  #nameBefore(text: string, end: number): string | undefined {
    let start = end;
    while (start > end - MAX_NAME && /[\w-]/.test(text.charAt(start - 1))) start--;
    // The end of an escape is no part of it: `%26`, `\n`, or a colour's `[32m`.
    const escaped = /^(?:%[\da-f]{2}|\\[nrt]|[[;]\d{1,3}m)/i.exec(text.slice(start - 1, start + 4));
    const name = text.slice(start + (escaped ? escaped[0].length - 1 : 0), end);
    // These take their meaning from the word before them: `API key`, `first pass`.
    const isVague = /^(?:key|pass)$/i.test(name);
    const kind = isVague && /\w{3,12} $/.exec(text.slice(Math.max(0, start - 13), start))?.[0];
    if (kind && this.#names.isNamed(kind + name)) return kind + name;
    return this.#names.isNamed(name) && !(kind && /pass/i.test(name)) ? name : undefined;
  }
}

function literalOf(word: string, name: string): unknown {
  if (/^(true|false|null|undefined|none|nil)$/i.test(word) || STAND_IN.test(word)) return null;
  // In SQL, a parameter or a column of the same name: `:token`, `@apiKey`, `d.token`.
  const reference = /^(?:[:@]|\w{1,8}\.)(\w{1,64})$/.exec(word)?.[1];
  if (reference && wordsOf(reference).join() === wordsOf(name).join()) return null;
  return /^\d+$/.test(word) ? Number(word) : word;
}

/** Where the value starts and ends. The two are equal if there is none. */
function valueAfter(text: string, name: string, separator: RegExpExecArray): Span {
  const { closer, sign, part, element, space } = separator.groups ?? {};
  const start = separator.index + separator[0].length;
  const nameAt = separator.index - name.length;
  const before = text.slice(Math.max(0, nameAt - 80), nameAt);
  const none: Span = [start, start];
  const upTo = (pattern: RegExp, from = start): Span => [from, endOf(pattern, text, from)];
  if (part) return upTo(LINE);
  if (element) return /<[\w:.-]*$/.test(before) ? upTo(ELEMENT_TEXT) : none;

  const quote = text.slice(start, endOf(OPENING_QUOTE, text, start));
  // After a space only the value of a flag, or a password as SQL gives it.
  const isFlag = name[0] === '-' && /(?:^|\s)$/.test(before) && text[start] !== '-';
  if (space && !isFlag && !(quote === "'" && /^password$/i.test(name))) return none;
  const from = start + quote.length;
  const isHeader = /auth(?:orization)?$/i.test(name);
  const scheme = isHeader ? matchAt(SCHEME, text, from) : null;
  const secret = from + (scheme?.[0].length ?? 0);
  const isDoubtful = kindOfName(name) === 'doubtful';
  // A doubtful value is read again if it stays, so it may not be long.
  if (isDoubtful)
    return '{['.includes(text.charAt(secret)) ? none : trimmed(text, upTo(SHORT_WORD, secret));
  if (quote) return [secret, closingQuote(text, from, quote)];
  if (scheme) return upTo(scheme[1] ? LINE : WORD, secret);
  if (text[start] === '{' || text[start] === '[') return [start, closingBracket(text, start)];
  if (sign === ':' && !closer) {
    if (isCause(before, name, text, start)) return none;
    const indent = /(?:^|\n)([ \t-]*)$/.exec(before)?.[1];
    const opening = indent !== undefined && matchAt(YAML_BLOCK_START, text, start);
    if (opening) return yamlBlock(text, start + opening[0].length, indent.length);
  }
  const other = isHeader && matchAt(OTHER_SCHEME, text, start);
  if (other && (sign === ':' || !other[1]))
    return [start, endOf(other[1] ? LINE : WORD, text, start + other[0].length)];
  if (/cookie/i.test(name) && !closer && sign === ':') return upTo(COOKIES);
  // A line of a header block or of YAML, and a setting of a connection string, may hold spaces.
  if (sign === ':' && /\n[ \t]*$/.test(before) && !/,$/.test(text.slice(...upTo(WORD))))
    return upTo(LINE);
  if (sign === '=' && /; ?[\w ]*$/.test(before) && matchAt(SETTING, text, start))
    return upTo(SETTING);
  if (closer) return upTo(/[^\s,}\]&%]*/y);
  return trimmed(text, upTo(sign?.startsWith('%') ? ENCODED_WORD : WORD));
}

/** Without the punctuation of the sentence around it. */
function trimmed(text: string, [start, whole]: Span): Span {
  let end = whole;
  while (end > start && ',.)]}'.includes(text[end - 1] as string)) end--;
  return [start, end];
}

/** The lines from `from` on that belong to a key which is indented by `indent`. */
function yamlBlock(text: string, from: number, indent: number): Span {
  const inner = new RegExp(`[ \\t]{${indent}}(?:[ \\t]|- )[^\\n]*\\n?`, 'y');
  let end = from;
  while (matchAt(inner, text, end)) end = inner.lastIndex;
  const block = text.slice(from, end);
  const start = end - block.trimStart().length;
  return [start, start + block.trim().length];
}

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

function endOf(pattern: RegExp, text: string, at: number): number {
  return at + (matchAt(pattern, text, at)?.[0].length ?? 0);
}

/** A quote inside the value has more backslashes than the one that opened it. */
function closingQuote(text: string, from: number, quote: string): number {
  const period = 2 * quote.length;
  for (let at = text.indexOf(quote, from); at >= 0; at = text.indexOf(quote, at + 1)) {
    let backslashes = 0;
    while (at - backslashes > from && text[at - backslashes - 1] === '\\') backslashes++;
    if (backslashes % period === 0) return at;
  }
  return text.length;
}

function closingBracket(text: string, from: number): number {
  for (let at = from, depth = 0; at < text.length; at++) {
    const character = text[at] as string;
    if (character === '"' && text[at - 1] !== '\\') at = closingQuote(text, at + 1, '"');
    else if (character === '\x1b') at = Math.max(at, endOf(ONE_COLOUR, text, at) - 1);
    else if (character === '\n' && matchAt(OTHER_TEXT, text, at)) return at;
    else if ('{['.includes(character)) depth++;
    else if ('}]'.includes(character) && --depth === 0) return at + 1;
  }
  return text.length;
}
