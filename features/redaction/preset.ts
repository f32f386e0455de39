/** What the default rules find in text, and in a value that has its name beside it. */

import { hideInStatement, isSecretStatement } from './bound-values.ts';
import { ownKeysOf } from './key-rule.ts';
import { hideLogins } from './logins.ts';
import { NamedValues } from './named-values.ts';
import type { RedactOptions } from './options.ts';
import { PAIR_WORDS } from './pairs.ts';
import { type Censor, censorOf } from './patterns.ts';
import { PHRASES } from './secrets/list.ts';
import {
  isName,
  isSecretUnder,
  kindOfName,
  mentionsSecret,
  NAME_STEMS,
  wordsOf,
} from './secrets/names.ts';
import { hideTokens } from './secrets/tokens.ts';

const PRIVATE_KEY = /(?<=-----BEGIN [A-Z\d ]{0,20}PRIVATE KEY(?: BLOCK)?-----)(?:[^-]|-(?!----))+/g;

export class Preset {
  /** The kernel looks for these. `undefined` if one of the user's names has none. */
  readonly stems: readonly string[] | undefined;
  readonly censor: Censor;
  readonly #hasStem: RegExp;
  readonly #isOwn: (name: string) => boolean;
  readonly #named: NamedValues;

  constructor(options: RedactOptions) {
    const own = (options.keys ?? []).map(stemOf);
    const ofNames = own.every((stem) => stem !== undefined) ? [...NAME_STEMS, ...own] : undefined;
    this.stems = ofNames && [...ofNames, ...PAIR_WORDS, ...PHRASES.flatMap(([stem]) => stem ?? [])];
    this.censor = censorOf(options);
    this.#hasStem = new RegExp(this.stems?.join('|') ?? '', 'i');
    const isOwn = ownKeysOf(options);
    this.#isOwn = (name) => isOwn(name) && this.#hasStem.test(name);
    this.#named = new NamedValues(ofNames, this, options.censor);
  }

  isNamed(name: string): boolean {
    return kindOfName(name) !== 'harmless' || this.#isOwn(name);
  }

  isSecretUnder(name: string, value: unknown): boolean {
    return isSecretUnder(name, value) || this.#isOwn(name);
  }

  /** Whether this text may be the reason to hide a value that stands beside it. */
  pointsToSecret(text: string): boolean {
    if (!this.#hasStem.test(text)) return false;
    return (
      (isName(text) && (this.isNamed(text) || PAIR_WORDS.includes(text))) || isSecretStatement(text)
    );
  }

  /** Without a stem, only what the kernel finds by other signs is looked for, so that the two agree. */
  clean(given: string): string {
    const { censor } = this;
    let text = hideLogins(given, censor);
    if (this.#hasStem.test(given)) {
      if (text.includes('PRIVATE KEY')) text = text.replace(PRIVATE_KEY, (key) => censor(key));
      text = this.#named.hide(this.#hidePhrases(hideInStatement(text, censor)));
    }
    return hideTokens(text, censor);
  }

  #hidePhrases(given: string): string {
    const small = given.toLowerCase();
    let text = given;
    for (const [stem, phrase] of PHRASES) {
      if (stem !== undefined && !small.includes(stem)) continue;
      let result = '';
      let copied = 0;
      for (let match = phrase.exec(text); match; match = phrase.exec(text)) {
        const { name, value = '' } = match.groups ?? {};
        if (
          name !== undefined &&
          !mentionsSecret(name.replace(/^api /i, 'api')) &&
          !this.#isOwn(name)
        )
          continue;
        const [start, end] = match.indices?.groups?.value ?? [copied, copied];
        result += text.slice(copied, start) + this.censor(value);
        copied = end;
      }
      text = result + text.slice(copied);
    }
    return text;
  }
}

/** The start of the name's longest word. */
function stemOf(key: string | RegExp): string | undefined {
  const words =
    typeof key === 'string' ? wordsOf(key).filter((word) => /^[a-z]{3}/.test(word)) : [];
  return words.sort((a, b) => b.length - a.length)[0]?.slice(0, 3);
}
