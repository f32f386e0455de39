/** Finds a value whose name is not its key, but stands beside it in a list or an object. */
import type { Fields } from '../../core/record.ts';
import type { Names } from './named-values.ts';
import { isName, isSecretName } from './secrets/names.ts';

/** As in `{ name: 'Cookie', value: 'a=b' }`, in AWS's APIs, and in the errors of validators. */
const NAME_KEYS = [
  'name',
  'key',
  'Name',
  'Key',
  'ParameterKey',
  'path',
  'field',
  'param',
  'property',
];
const VALUE_KEYS = ['value', 'Value', 'ParameterValue', 'stringValue', 'rejectedValue', 'input'];
/** The private parts of a JSON Web Key, which is known by its `kty`. */
const JWK_KEYS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'k'];
/** Besides names, this file looks for these. */
export const PAIR_WORDS: readonly string[] = ['curl', 'kty'];
const VARIABLE = /^[A-Z][A-Z\d_]*$/;
const USUAL_NAME =
  /^(?:(?:access|auth|client|confirm|csrf|current|id|new|old|proxy|refresh|set|x)[-_]?)?(?:api[-_]?key|authorization|cookie|password|secret|token)$/i;

export function namedKeysOf(fields: Fields, names: Names): string[] {
  if (Object.hasOwn(fields, 'kty')) return JWK_KEYS.filter((key) => Object.hasOwn(fields, key));
  return VALUE_KEYS.filter(
    (key) =>
      Object.hasOwn(fields, key) &&
      NAME_KEYS.some((nameKey) => {
        const name = [fields[nameKey]].flat().at(-1);
        return isName(name) && names.isSecretUnder(name, fields[key]);
      }),
  );
}

/** As in `['Cookie', 'a=b', 'Host', 'db']` and `['--password', 'x']`. */
export function isNamedItem(items: readonly unknown[], index: number, names: Names): boolean {
  const name = items[index - 1];
  const value = items[index];
  if (!isName(name)) return false;
  if (name === '-u' || name === '--user') return items[0] === 'curl';
  const isInPlace = name[0] === '-' || (index % 2 === 1 && items.length % 2 === 0);
  return isInPlace && names.isSecretUnder(name, value) && !isNextName(name, value);
}

/** A list of names alone, such as the fields that are missing, holds no secret. */
function isNextName(name: string, value: unknown): boolean {
  if (!isSecretName(value) || value === name) return false;
  if (name[0] === '-') return value[0] === '-';
  return VARIABLE.test(name) ? VARIABLE.test(value) : USUAL_NAME.test(value);
}
