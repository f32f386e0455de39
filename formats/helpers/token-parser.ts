import { aFunction, checkOptions, invalidOption } from '../../core/options.ts';
import { type Fields, isFields, setField } from '../../core/record.ts';

interface TokenOption {
  /** Reads the word after the key. `null` or `undefined` leaves that word to be read on its own. */
  next?: (word: string) => unknown;
  /** The value of a key that comes without one. */
  default?: unknown;
}

type ValueOf<Option> =
  | (Option extends { next: (word: string) => infer Value } ? NonNullable<Value> : never)
  | (Option extends { default: infer Value } ? Value : never);

type Parsed<Config> = { [Key in keyof Config]?: ValueOf<Config[Key]> } & { rest: string };

/**
 * Returns a function that reads words such as `foo width 200 bold` into `{ width: 200, bold: true,
 * rest: 'foo' }`. Each key of `config` is a word that it knows.
 */
export function createParser<Config extends Record<string, TokenOption>>(
  config: Config,
): (text: string) => Parsed<Config> {
  if (!isFields(config) || 'rest' in config) {
    throw invalidOption('createParser takes an object of options by word, and none may be "rest".');
  }
  for (const [word, option] of Object.entries(config)) {
    checkOptions(`The word "${word}"`, option, { next: aFunction, default: () => undefined });
  }
  return (text) => {
    const words = text.match(/\S+/g) ?? [];
    const result: Fields = {};
    const rest: string[] = [];
    for (let at = 0; at < words.length; at++) {
      const [word = '', following] = words.slice(at, at + 2);
      const option = Object.hasOwn(config, word) ? config[word] : undefined;
      const read = following === undefined ? undefined : option?.next?.(following);
      const value = read ?? option?.default;
      if (!option) rest.push(word);
      else if (value !== undefined) setField(result, word, value);
      if (read !== undefined && read !== null) at++;
    }
    return { ...result, rest: rest.join(' ') } as Parsed<Config>;
  };
}
