import {
  aFunction,
  aName,
  aRegExp,
  aString,
  type Check,
  check,
  either,
  listOf,
  nested,
  oneOf,
} from '../../core/options.ts';
import { parsePath } from '../../core/text/path.ts';

export type PatternName = 'email' | 'jwt' | 'bearer' | 'card' | 'ssn';

/** What the `redact` option hides, if it is an object. */
export interface RedactOptions {
  /**
   * Adds the rules of `redact: true`. With them, `keys` are looked for inside text too. Default:
   * `false`.
   */
  preset?: boolean;
  /**
   * Keys to hide at any depth. Letter case, `-` and `_` make no difference in a name. Default:
   * none.
   */
  keys?: readonly (string | RegExp)[];
  /** Paths from the top of the body, such as `user.email` or `cards[*].number`. Default: none. */
  paths?: readonly string[];
  /**
   * Text to hide wherever it appears. A function gets every string, and returns what is to be
   * written. Default: none.
   */
  patterns?: readonly (PatternName | RegExp | ((text: string) => string))[];
  /** What stands in place of a hidden value or match, or a function of it. Default: `[REDACTED]`. */
  censor?: string | ((value: unknown, key: string | undefined) => unknown);
}

export const aRedaction: Check = either(
  oneOf(true, false),
  nested<RedactOptions>('redact', {
    preset: oneOf(true, false),
    keys: listOf(either(aName, aRegExp)),
    paths: listOf(
      check('a path such as "a.b[*].c"', (path) => typeof path === 'string' && !!parsePath(path)),
    ),
    patterns: listOf(either(oneOf('email', 'jwt', 'bearer', 'card', 'ssn'), aRegExp, aFunction)),
    censor: either(aString, aFunction),
  }),
);

export function resolveRedaction(redact: true | RedactOptions): RedactOptions {
  const options = redact === true ? { preset: true } : redact;
  if (!options.preset) return options;
  const patterns = new Set(['jwt', 'bearer', 'card', ...(options.patterns ?? [])] as const);
  return { ...options, patterns: [...patterns] };
}

export const DEFAULT_CENSOR = '[REDACTED]';
