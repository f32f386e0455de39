import { LoggerError } from './errors.ts';
import { type OwnLevels, parseLevel } from './levels.ts';
import { isFields } from './record.ts';

/** Returns what the value should have been, or `undefined` when it is fine. */
export type Check = (value: unknown) => string | undefined;

/** Throws on an unknown option or a wrong value. An option set to `undefined` counts as absent. */
export function checkOptions<Options extends object>(
  owner: string,
  options: Options,
  checks: Record<keyof Options, Check>,
): void {
  if (typeof options !== 'object' || options === null || Array.isArray(options)) {
    throw invalidOption(`${owner} takes an options object, not ${show(options)}.`);
  }
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(checks, name)) {
      const known = Object.keys(checks).join(', ');
      throw invalidOption(`${owner} has no option "${name}". Its options are: ${known}.`);
    }
    const expected = value === undefined ? undefined : checks[name as keyof Options](value);
    if (expected !== undefined) {
      throw invalidOption(`${owner}: "${name}" must be ${expected}, not ${show(value)}.`);
    }
  }
}

export function invalidOption(message: string): LoggerError {
  return new LoggerError('INVALID_OPTION', message);
}

/** Text is shown only when short: a long one may be a credential. */
function show(value: unknown): string {
  if (typeof value === 'string') return value.length <= 16 ? JSON.stringify(value) : 'that string';
  if (typeof value === 'function') return 'a function';
  if (Array.isArray(value)) return 'that array';
  return typeof value === 'object' && value !== null ? 'that object' : String(value);
}

export function check(expected: string, test: (value: unknown) => boolean): Check {
  return (value) => (test(value) ? undefined : expected);
}

export function passes(check: Check, value: unknown): boolean {
  return check(value) === undefined;
}

export const aBoolean: Check = check('true or false', (value) => typeof value === 'boolean');
export const aString: Check = check('a string', (value) => typeof value === 'string');
export const aName: Check = check('a non-empty string', (v) => typeof v === 'string' && v !== '');
export const aFunction: Check = check('a function', (value) => typeof value === 'function');
export const anObject: Check = check('an object', isFields);
export const aRegExp: Check = check('a RegExp', (value) => value instanceof RegExp);
export const aCount: Check = check(
  'a whole number above 0',
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
);
export const aDuration: Check = check(
  'a number of milliseconds',
  (value) => typeof value === 'number' && value >= 0,
);

export function aLevel(own?: OwnLevels): Check {
  return (value) => void parseLevel(value, own);
}

export function oneOf(...choices: readonly unknown[]): Check {
  const expected = choices.map((choice) => JSON.stringify(choice)).join(' or ');
  return check(expected, (value) => choices.includes(value));
}

export function either(...checks: readonly Check[]): Check {
  return (value) => {
    const expected: string[] = [];
    for (const alternative of checks) {
      const miss = alternative(value);
      if (miss === undefined) return undefined;
      expected.push(miss);
    }
    return expected.join(', or ');
  };
}

export function listOf(item: Check): Check {
  return (value) => {
    if (!Array.isArray(value)) return 'an array';
    const miss = value.map(item).find((expected) => expected !== undefined);
    return miss && `an array in which each item is ${miss}`;
  };
}

/** An option that holds options of its own. */
export function nested<Options extends object>(
  owner: string,
  checks: Record<keyof Options, Check>,
): Check {
  return (value) => anObject(value) ?? void checkOptions(owner, value as Options, checks);
}

export function withRequired(key: string, options: Check): Check {
  return (value) =>
    options(value) ??
    ((value as Record<string, unknown>)[key] === undefined ? `an object with "${key}"` : undefined);
}
