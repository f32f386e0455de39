/** Finds secrets inside text by what surrounds them: a secret's name, a URL, a key's armour. */
import { isHarmlessUnder, SECRET_NAME } from '../../core/redaction.ts';

/** One of these is in every name that this file or a key rule knows. The kernel looks for them. */
export const NAME_STEMS = [
  'pass',
  'secr',
  'toke',
  'auth',
  'cook',
  'cred',
  'card',
  'key',
  'pwd',
  'ssn',
  'cvv',
  'cvc',
];

// Every repetition between a name and its value is bounded, and a value is passed over once it is
// found. So the time is linear on any input.
const QUOTE = String.raw`(?:\\{0,15}["'\`]|%22|&quot;)`.replace('\\`', '`');
const GAP = String.raw`[ \t]{0,40}`;
const COLOUR = String.raw`(?:\x1b\[[\d;]{0,20}m)?`;
/** What languages print before a string's quote: `b'…'`, `Some("…")`. */
const WRAPPER = String.raw`(?:(?:[bru]|\w{1,20}\()(?=["']))?`;
const SEPARATORS = [
  // A form part, and a name that is given beside its value.
  String.raw`(?<part>"\r?\n\r?\n)`,
  String.raw`(?:${QUOTE},?|\r?\n)\s{0,40}${QUOTE}?value${QUOTE}?${GAP}[:=]${GAP}`,
  String.raw`(?:\]|%5D)?(?<closer>${QUOTE})?\]?${COLOUR}${GAP}(?<sign>=>|:=|=(?!=)|:(?!:)|%3D|%3A)${GAP}${COLOUR}${WRAPPER}`,
  String.raw`(?<element>(?: [\w:.-]{1,40}="[^"<>]{0,200}"){0,5}>)`,
  '(?<space> )',
];
const NAMED = new RegExp(`(?<name>${SECRET_NAME}|accountkey)(?:${SEPARATORS.join('|')})`, 'gi');
const OPENING_QUOTE = new RegExp(QUOTE, 'y');
const SCHEME =
  /(?:Bearer|Basic|Token|Bot|Negotiate|NTLM|ApiKey|Key|JWT|(Digest|OAuth|AWS4[\w-]{0,30}))[ \t]+/iy;

const WORD = /[^\s\p{Cc}&;"'`<>\\]*/uy;
const ENCODED_WORD = /(?:(?!%26|%2C|%7D)[^\s&;"'`<>\\])*/iy;
const COOKIES = /[^\s;"'\\]*(?:; ?[^\s;="'\\]{1,200}=[^\s;"'\\]*){0,200}/y;
const SETTING = /[^;\r\n"'`]{0,200}(?=;)/y;
const LINE = /[^\r\n]*/y;
const ELEMENT_TEXT = /(?:<!\[CDATA\[(?:(?!<!\[).){0,4096}?\]\]>|[^<]{0,4096})(?=<\/)/sy;
const YAML_BLOCK_START = /(?:[|>][+-]?)?\r?\n(?=[ \t-])/y;
/** What follows a secret's name in a sentence such as `Invalid token: expired`. */
const CAUSE =
  /(?:E[A-Z]{3,15}|[1-5]\d\d|[Nn]ot?|[Ee]xpired|[Ii]nvalid|[Mm]issing|[Rr]equired|[Ff]ailed|[Ee]rror|[Uu]nauthorized|[Tt]imeout|[Mm]alformed|[Ee]mpty)(?=[.,:]?(?:\s|$))/y;
/** A user, who may be an email address, and what follows the colon unless that is a port. */
const URL_LOGIN = /^([^\s:/@?#["<>]*(?:@[\w.-]+(?=:[^\s/@]*@))?:)(?!\d{1,5}(?![^/?#,]))([^\s"<>]*)/;
/** The logins of Go's MySQL driver and of Oracle's, which are not URLs. */
const DRIVER_LOGIN =
  /(:)[^\s:@]{1,200}(?=@(?:tcp|unix)\()|(jdbc:oracle:\w{1,8}:\w{1,128}\/)[^\s@]{1,200}(?=@)/g;
const PRIVATE_KEY = /(-----BEGIN [A-Z ]{0,20}PRIVATE KEY-----)(?:[^-]|-(?!----))+/g;

export function hideCredentials(text: string, censor: string): string {
  const withoutKeys = text.includes('PRIVATE KEY')
    ? text.replace(PRIVATE_KEY, (_, armour) => armour + censor)
    : text;
  return hideNamedValues(
    text.includes('@') ? hideUrlPasswords(withoutKeys, censor) : withoutKeys,
    censor,
  );
}

/** `postgres://app:PASSWORD@db`. A password is often pasted in with its `@` or `/` unescaped. */
function hideUrlPasswords(text: string, censor: string): string {
  const hideInAuthority = (rest: string): string => {
    const [, user, after] = URL_LOGIN.exec(rest) ?? [];
    const first = after?.indexOf('@') ?? -1;
    if (!user || !after || first <= 0) return rest;
    const hostEnd = after.slice(first).search(/[/?#]|$/) + first;
    return user + censor + rest.slice(user.length + after.lastIndexOf('@', hostEnd));
  };
  const [before, ...rests] = text.split('://');
  return [before, ...rests.map(hideInAuthority)]
    .join('://')
    .replace(DRIVER_LOGIN, (_, go, oracle) => (go ?? oracle) + censor);
}

function hideNamedValues(text: string, censor: string): string {
  let result = '';
  let copied = 0;
  NAMED.lastIndex = 0;
  for (let match = NAMED.exec(text); match; match = NAMED.exec(text)) {
    const [start, end] = valueAfter(text, match);
    if (start === end) continue;
    if (text.startsWith(censor, start) && censor !== '') {
      NAMED.lastIndex = start + censor.length;
      continue;
    }
    NAMED.lastIndex = end;
    const { name = '', closer = '' } = match.groups ?? {};
    const isBare = start === match.index + match[0].length;
    if (isBare && isHarmlessUnder(name, literalOf(text.slice(start, end)))) continue;
    // A number or an object in JSON gives way to a string, so that the text still parses.
    const quote = isBare ? closer : '';
    result += text.slice(copied, start) + quote + censor + quote;
    copied = end;
  }
  return result + text.slice(copied);
}

function literalOf(word: string): unknown {
  if (/^(true|false|null|undefined|none|nil)$/i.test(word)) return true;
  return /^\d+$/.test(word) ? Number(word) : word;
}

/** Where the value starts and ends. The two are equal if there is none. */
function valueAfter(text: string, match: RegExpExecArray): [start: number, end: number] {
  const { name = '', closer, sign, part, element, space } = match.groups ?? {};
  const start = match.index + match[0].length;
  const before = text.slice(Math.max(0, match.index - 60), match.index);
  const upTo = (pattern: RegExp, from = start): [number, number] => [
    from,
    endOf(pattern, text, from),
  ];
  if (part) return upTo(LINE);
  if (element) return /<[\w:.-]*$/.test(before) ? upTo(ELEMENT_TEXT) : [start, start];

  const quote = text.slice(start, endOf(OPENING_QUOTE, text, start));
  // After a space only the value of a flag, or a password as SQL gives it.
  const isFlag = /(?:^|\s)--?[\w-]*$/.test(before) && text[start] !== '-';
  if (space && !isFlag && !(quote === "'" && /^password$/i.test(name))) return [start, start];
  const from = start + quote.length;
  const scheme = /authorization/i.test(name) ? matchAt(SCHEME, text, from) : null;
  const secret = from + (scheme?.[0].length ?? 0);
  if (quote) return [secret, closingQuote(text, from, quote)];
  if (scheme) return upTo(scheme[1] ? LINE : WORD, secret);
  if (text[start] === '{' || text[start] === '[') return [start, closingBracket(text, start)];
  if (sign === ':' && !closer) {
    if (/(?:\w |\/)$/.test(before) && !/^cv/i.test(name) && matchAt(CAUSE, text, start))
      return [start, start];
    const indent = /(?:^|\n)([ \t-]*)[\w-]*$/.exec(before)?.[1];
    const opening = indent !== undefined && matchAt(YAML_BLOCK_START, text, start);
    if (opening) return yamlBlock(text, start + opening[0].length, indent.length);
  }
  if (/cookie/i.test(name) && !closer && sign === ':') return upTo(COOKIES);
  // A line of a header block or of YAML, and a setting of a connection string, may hold spaces.
  if (sign === ':' && /\n[ \t]*[\w-]*$/.test(before) && !/,$/.test(text.slice(...upTo(WORD))))
    return upTo(LINE);
  if (sign === '=' && /; ?[\w ]*$/.test(before) && matchAt(SETTING, text, start))
    return upTo(SETTING);
  if (closer) return upTo(/[^\s,}\]&%]*/y);
  let [, end] = upTo(sign?.startsWith('%') ? ENCODED_WORD : WORD);
  while (end > start && ',.)]}'.includes(text[end - 1] as string)) end--;
  return [start, end];
}

/** The lines from `from` on that belong to a key which is indented by `indent`. */
function yamlBlock(text: string, from: number, indent: number): [start: number, end: number] {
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
    else if ('{['.includes(character)) depth++;
    else if ('}]'.includes(character) && --depth === 0) return at + 1;
  }
  return text.length;
}
