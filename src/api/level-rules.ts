import { describeThrown } from '../../core/errors.ts';
import { type LevelText, type OwnLevels, parseLevel, SEVERITY } from '../../core/levels.ts';
import { aFunction, type Check, either } from '../../core/options.ts';
import { dottedMatcher } from '../../core/text/dotted-name.ts';
import { warnOnStderr } from '../../core/warning.ts';

export interface CategoryRule {
  matches(category: string): boolean;
  severity: number;
  specificity: number;
}

/** Text with more in it than one level. */
export function isRulesText(level: unknown): level is string {
  return typeof level === 'string' && /[=,]/.test(level);
}

/**
 * A level, `'silent'` or `false` for none at all, levels by category as in `'info,db=debug'`, or a
 * function that is asked on every call.
 */
export type LevelOption = LevelText | 'silent' | false | (() => LevelText | 'silent' | false);

export function aLevelOption(levels: OwnLevels): Check {
  return either(
    aFunction,
    (level) =>
      void (isRulesText(level) ? new LevelRules(level, levels) : parseLevel(level, levels)),
  );
}

/** A typo in a deployment must not stop the app, nor hide its logs, nor flood them. */
export function rulesOfVariable(text: string | undefined, levels: OwnLevels): LevelRules {
  let hasWrongLevel = false;
  const rules = new LevelRules(text ?? '', levels, (entry, error, isForAll) => {
    hasWrongLevel ||= isForAll;
    warnOnStderr(`LOG_LEVEL: ignoring "${entry}". ${describeThrown(error)}`);
  });
  if (hasWrongLevel) rules.fallback ??= SEVERITY.INFO;
  return rules;
}

/** Levels by category, such as `info,db=debug,db.pool=warn`. */
export class LevelRules {
  fallback: number | undefined;
  /** The most specific first, and among equals the last one written. */
  readonly #rules: CategoryRule[] = [];

  /** A wrong entry throws, unless there is an `onWrong`. */
  constructor(
    text: string,
    levels: OwnLevels,
    onWrong?: (entry: string, error: unknown, isForAll: boolean) => void,
  ) {
    for (const entry of text.split(',').filter((part) => part.trim() !== '')) {
      const split = entry.lastIndexOf('=');
      const category = entry.slice(0, Math.max(split, 0)).trim();
      const isForAll = category === '' || category === '*';
      try {
        const severity = parseLevel(entry.slice(split + 1).trim(), levels);
        if (isForAll) this.fallback = severity;
        else this.#add(category, severity);
      } catch (error) {
        if (!onWrong) throw error;
        onWrong(entry.trim(), error, isForAll);
      }
    }
  }

  ruleFor(category: string | undefined): CategoryRule | undefined {
    return category === undefined ? undefined : this.#rules.find((rule) => rule.matches(category));
  }

  #add(pattern: string, severity: number): void {
    const specificity = pattern.split('.').reduce((sum, part) => sum + (part === '*' ? 1 : 2), 0);
    this.#rules.unshift({ matches: dottedMatcher(pattern), severity, specificity });
    this.#rules.sort((a, b) => b.specificity - a.specificity);
  }
}
