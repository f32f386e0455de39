import type { Settings } from '../options.ts';
import type { Locator } from './locator.ts';
import { activeTrace } from './traces.ts';

export type Mixin = (level: string, category: string | undefined) => object | undefined;

/** One function for all that adds fields to each record: the place of the call, the span and `mixin`. */
export function mixinOf(
  { mixin, traces }: Settings,
  locator: Locator | undefined,
): Mixin | undefined {
  // A function that declares no parameter may still have optional ones, which mean something else.
  const own = mixin?.length === 0 ? () => (mixin as () => object | undefined)() : mixin;
  const parts: (Mixin | undefined)[] = [locator?.fields, traces ? activeTrace : undefined, own];
  return parts.reduce((outer, inner) =>
    outer && inner
      ? (level, category) => ({ ...outer(level, category), ...inner(level, category) })
      : (outer ?? inner),
  );
}
