import { type Check, check } from '../../core/options.ts';
import { isFields } from '../../core/record.ts';
import { stringify } from '../json/value.ts';

export const aSize: Check = check(
  'a whole number, 0 or more',
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 0),
);

/** An object with any keys. */
export function recordOf(item: Check): Check {
  return (value) => {
    if (!isFields(value)) return 'an object';
    const miss = Object.values(value).map(item).find(Boolean);
    return miss && `an object in which each value is ${miss}`;
  };
}

/** The same check for each of several options. */
export function sameFor<Name extends string>(
  names: readonly Name[],
  each: Check,
): Record<Name, Check> {
  return Object.fromEntries(names.map((name) => [name, each])) as Record<Name, Check>;
}

/** An option set to `undefined` counts as absent, so it must not replace a default. */
export function withDefaults<Defaults extends object, Options extends object>(
  defaults: Defaults,
  options: Options,
): Defaults & Options {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...defaults, ...Object.fromEntries(given) } as Defaults & Options;
}

export const aColumnCount: Check = check(
  'a whole number from 1 to 10000',
  (value) => Number.isInteger(value) && (value as number) >= 1 && (value as number) <= 10_000,
);

export const aStaticFields: Check = check('an object without cycles', (value) => {
  try {
    return isFields(value) && stringify(value) !== undefined;
  } catch {
    return false;
  }
});
