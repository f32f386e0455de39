import { aFunction, aString, type Check, either } from '../../core/options.ts';
import { memoize } from './memoize.ts';

/** What joins the segments of a category, or a function that does. */
export type CategorySeparator<Joined = string> = string | ((segments: string[]) => Joined);

export const aCategorySeparator: Check = either(aString, aFunction);

export function compileCategory<Joined>(
  separator: CategorySeparator<Joined> = '.',
): (category: string) => Joined | string {
  if (typeof separator === 'function') return (category) => separator(category.split('.'));
  return separator === '.' ? String : memoize((category) => category.split('.').join(separator));
}
