import type { OwnLevels } from '../../core/levels.ts';
import { aName, aString, checkOptions, either, listOf } from '../../core/options.ts';
import { aLevelOption, type LevelOption } from './level-rules.ts';

/** The second argument of `child`. */
export interface ChildOptions {
  /** Goes before each message, after the parent's prefix. Default: none. */
  prefix?: string;
  /** Nests under the parent's: `pool` under `db` is `db.pool`. Default: the parent's. */
  category?: string;
  /** Added to the parent's tags. Default: none. */
  tags?: string | readonly string[];
  /** Until it is set, a child follows its parent's level. */
  level?: LevelOption | undefined;
}

export function checkChildOptions(options: ChildOptions, levels: OwnLevels): void {
  checkOptions('child', options, {
    prefix: aString,
    category: aName,
    tags: either(aName, listOf(aName)),
    level: aLevelOption(levels),
  });
}
