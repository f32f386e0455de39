/** Judges a name, and the value under it, by the list. */
import { isFields } from '../../../core/record.ts';
import * as List from './list.ts';

/** `doubtful` is a name that holds a secret only if its value looks like one. */
export type NameKind = 'secret' | 'doubtful' | 'harmless';

const OWN_STEMS = [...List.ENDINGS, ...List.LAST_WORDS, ...List.DOUBTFUL_WORDS, 'key', 'code'].map(
  (word) => word.slice(0, 4),
);

/** Every name that is not harmless has one of these in it. The kernel looks for them. */
export const NAME_STEMS: readonly string[] = [
  ...new Set([
    ...OWN_STEMS.filter((stem) => stem.length === 3 || !OWN_STEMS.includes(stem.slice(0, 3))),
    ...List.JOINED_ENDINGS.filter((word) => !OWN_STEMS.some((stem) => word.includes(stem))).map(
      (word) => word.slice(0, 4),
    ),
  ]),
];

const STEM = new RegExp(NAME_STEMS.join('|'), 'i');
const KEYS = List.KINDS_OF_KEY.map((kind) => `${kind}key`);
const ENDING = new RegExp(`(?:${[...List.ENDINGS, ...List.JOINED_ENDINGS, ...KEYS].join('|')})s?$`);
const COUNT_NAME = /(?:tokens|(?:first|per)[-_]?token|^pass\d*)$/i;
const MAX_NAME = 128;
const MAX_REMEMBERED = 2048;

export const kindOfName: (name: string) => NameKind = remembering((name) =>
  STEM.test(name) ? judge(name.slice(-MAX_NAME)) : 'harmless',
);

/** `DBPassword2` gives `db`, `password` and `2`. */
export function wordsOf(name: string): string[] {
  const words = name.match(/[A-Z]+s?(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? [];
  return words.map((word) => word.toLowerCase());
}

function judge(name: string): NameKind {
  const words = wordsOf(name);
  if (ENDING.test(words.join(''))) return 'secret';
  const isQualifier = (word = ''): boolean => List.QUALIFIERS.includes(word) || /^\d/.test(word);
  while (words.length > 1 && isQualifier(words.at(-1))) words.pop();
  const last = words.at(-1) ?? '';
  if (ENDING.test(words.join(''))) return 'secret';
  if (/^(?:key|pass)$/.test(last) && List.HARMLESS_KINDS.includes(words.at(-2) ?? ''))
    return 'harmless';
  if (List.LAST_WORDS.includes(last)) return 'secret';
  if (List.DOUBTFUL_WORDS.includes(last)) return 'doubtful';
  // Environment variables, such as `MAPS_KEY` and `GITHUB_TOKEN_CI`, look like error codes.
  if (!/^[A-Z\d]+_\w+$/.test(name) || List.ABOUT_A_SECRET.includes(last)) return 'harmless';
  const hasSecret = words.some((_, at) => ENDING.test(words.slice(0, at + 1).join('')));
  return hasSecret || last === 'key' ? 'doubtful' : 'harmless';
}

/** Whether text is one word that names a secret for sure. */
export function isSecretName(text: unknown): text is string {
  return isName(text) && kindOfName(text) === 'secret';
}

export function isName(text: unknown): text is string {
  return typeof text === 'string' && /^[\w./:-]{1,128}$/.test(text);
}

/** Whether a statement names a secret, or the name of an index does: `users_token_key`. */
export function mentionsSecret(text: string): boolean {
  const names = STEM.test(text) ? (text.match(/\w+/g) ?? []) : [];
  return names.some((name) =>
    [name, name.replace(/_(?:key|unique|idx|index)$/i, '')].some(isSecretName),
  );
}

/** `hasPassword: false`, `token: null` and `inputTokens: 812` have a secret's name, and are none. */
export function isSecretUnder(name: string, value: unknown): boolean {
  if (List.HARMLESS_VALUES.includes(value)) return false;
  // The shell's working directory.
  if (name === 'PWD' && typeof value === 'string' && /^(?:\/[a-z][\w.-]*)+$/.test(value))
    return false;
  const kind = kindOfName(name);
  if (kind !== 'secret') return kind === 'doubtful' && looksRandom(value);
  if (!COUNT_NAME.test(name)) return true;
  // A password of digits is text, and a count of passed tests is a small number.
  if (/^pass/i.test(name) && !/tokens?$/i.test(name))
    return !(typeof value === 'number' && value < 1000);
  return !(isFields(value) ? Object.values(value).every(isCount) : isCount(value));
}

function isCount(value: unknown): boolean {
  if (typeof value === 'string') return /^\d{1,5}$/.test(value);
  return typeof value === 'number' || typeof value === 'bigint';
}

/** Whether a value is one piece of text that is not made of words, perhaps after a scheme. */
export function looksRandom(value: unknown): boolean {
  const text = typeof value === 'string' && /^(?:\w{1,20} )?([^\s()<>]{8,})$/.exec(value)?.[1];
  if (!text || text.includes('://')) return false;
  return (
    /[:=+]|[a-z][A-Z]{2}|[A-Z]{2}[a-z][A-Z]/.test(text) ||
    /\d[^\d]*[a-z]|[a-z]\d\d/i.test(text.slice(0, 200))
  );
}

export const isCredentialInRequest: (name: string) => boolean = remembering((name) => {
  const words = name.replace(/([a-z])([A-Z])/g, '$1-$2');
  return (
    kindOfName(name) !== 'harmless' ||
    List.IN_REQUESTS.some((each) => each.test(name) || each.test(words))
  );
});

function remembering<Answer>(answer: (name: string) => Answer): (name: string) => Answer {
  const answers = new Map<string, Answer>();
  return (name) => {
    const known = answers.get(name);
    if (known !== undefined) return known;
    if (answers.size === MAX_REMEMBERED) answers.clear();
    const fresh = answer(name);
    if (name.length <= MAX_NAME) answers.set(name, fresh);
    return fresh;
  };
}
