import { applyCensor } from './key-rule.ts';
import { DEFAULT_CENSOR, type PatternName, type RedactOptions } from './options.ts';
import { CARD_NUMBERS } from './secrets/list.ts';

export type Censor = (value: unknown, key?: string) => string;
/** Returns the text with each match replaced. */
export type Pattern = (text: string, censor: Censor) => string;

// Each expression consumes a whole run whether or not it turns out to be a secret. So no character
// is scanned from more than one start, and the time stays linear on any input.
const emailIn = (letter: string): RegExp =>
  new RegExp(`(?:${letter}|[\\d_.%+\\-])+(@(?:${letter}|\\d)(?:${letter}|[\\d.\\-])*)?`, 'gv');
const LETTER = String.raw`[\p{L}\p{M}]`;
/** These scripts have no spaces, so an address in other letters ends where they begin. */
const UNSPACED = String.raw`[\p{scx=Han}\p{scx=Hiragana}\p{scx=Katakana}\p{scx=Thai}]`;
let emailPatterns: RegExp[] | undefined;
const JWT_RUN = /eyJ[\w.-]*/g;
/** Not in a sentence such as `missing bearer token`, nor in a challenge: `Bearer realm="api"`. */
const BEARER =
  /\b(Bearer[ \t]+)(?!(?:tokens?|auth(?:entication|orization)?|scheme|header|prefix|credentials?|format|null|undefined|of|is|or|and)\.?(?![\w.~+/=-])|(?:realm|error|scope|resource_metadata|authorization_uri)=)[\w.~+/-]+=*/gi;
const SSN = /(?<!\w|\d-)\d{3}([- ])\d\d\1\d{4}(?!\w|-\d)/g;
/** The digits of a UUID, a hash or a fraction pass the card check now and then, so those are stepped over. */
const ID_OR_DIGIT_RUN =
  /\b(?:[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}|[\da-f]{24,})\b|\d\.\d{13,}|(\d[\d -]{11,}\d)/gi;

const READY_PATTERNS: Record<PatternName, Pattern> = {
  email(text, censor) {
    emailPatterns ??= [emailIn(`[${LETTER}--${UNSPACED}]`), emailIn(LETTER)];
    const hide = (run: string, domain?: string): string =>
      domain && /\.\p{L}[\p{L}\p{M}]/u.test(domain) ? censorBeforeStop(run, censor) : run;
    return emailPatterns.reduce(
      (rest, pattern) => (rest.includes('@') ? rest.replace(pattern, hide) : rest),
      text,
    );
  },
  jwt: (text, censor) =>
    text.replace(JWT_RUN, (run) => {
      const [, payload, signature] = run.split('.', 3);
      if (payload === undefined || signature === undefined) return run;
      return signature === '' ? censor(run) : censorBeforeStop(run, censor);
    }),
  bearer: (text, censor) =>
    text.replace(BEARER, (all, scheme: string) => scheme + censor(all.slice(scheme.length))),
  ssn: (text, censor) => text.replace(SSN, (match) => censor(match)),
  card: (text, censor) =>
    text.replace(ID_OR_DIGIT_RUN, (run, digits?: string) =>
      digits ? censorCards(run, censor) : run,
    ),
};

/** The kernel looks for these, as no token is without one. See worker/kernel/secrets.ts. */
export const TOKEN_STEMS = ['eyj', 'bear'];

export function censorOf({ censor = DEFAULT_CENSOR }: RedactOptions): Censor {
  return (value, key) => String(applyCensor(censor, () => value, key));
}

export function compilePattern(pattern: NonNullable<RedactOptions['patterns']>[number]): Pattern {
  if (typeof pattern === 'function') return (text) => guarded(pattern, text);
  if (typeof pattern === 'string') return READY_PATTERNS[pattern];
  const everywhere = new RegExp(pattern.source, `${pattern.flags.replace(/[gy]/g, '')}g`);
  return (text, censor) => text.replace(everywhere, (match) => match && censor(match));
}

/** Text that the user's function cannot judge is hidden whole. */
function guarded(clean: (text: string) => string, text: string): string {
  try {
    const cleaned = clean(text);
    return typeof cleaned === 'string' ? cleaned : DEFAULT_CENSOR;
  } catch {
    return DEFAULT_CENSOR;
  }
}

/** A full stop ends the sentence, and is no part of the secret. */
function censorBeforeStop(run: string, censor: Censor): string {
  return run.endsWith('.') ? `${censor(run.slice(0, -1))}.` : censor(run);
}

/** A card number may stand among other numbers, so each stretch of whole groups is tried. */
function censorCards(run: string, censor: Censor): string {
  const pieces = run.split(/([ -]+)/);
  let result = '';
  for (let first = 0; first < pieces.length; first += 2) {
    let digits = '';
    let last = -1;
    for (let group = first; group < pieces.length && digits.length < 19; group += 2) {
      digits += pieces[group];
      if (isCardNumber(digits)) last = group;
    }
    result += last < 0 ? pieces[first] : censor(pieces.slice(first, last + 1).join(''));
    first = Math.max(first, last);
    result += pieces[first + 1] ?? '';
  }
  return result;
}

/** An issuer's prefix and length, and the Luhn check. */
function isCardNumber(digits: string): boolean {
  if (digits.length < 13 || digits < '22') return false;
  if (
    !CARD_NUMBERS.some(([start, lengths]) => lengths.includes(digits.length) && start.test(digits))
  )
    return false;
  let sum = 0;
  for (let index = 0; index < digits.length; index++) {
    const digit = digits.charCodeAt(digits.length - 1 - index) - 48;
    sum += index % 2 === 0 ? digit : digit * 2 - (digit > 4 ? 9 : 0);
  }
  return sum % 10 === 0;
}
