import { HAS_MARKUP, type Labels, NEEDS_RENDERING } from '../../core/codec/frame.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import { ALL, parseLevel } from '../../core/levels.ts';
import { invalidOption } from '../../core/options.ts';
import { PackedLabels } from '../write/labels.ts';
import type { Layers } from '../write/layers.ts';
import type { Origin } from '../write/writer.ts';
import { type ChildOptions, checkChildOptions } from './child-options.ts';
import { isRulesText, type LevelOption, LevelRules } from './level-rules.ts';
import type { Runtime } from './runtime.ts';

export type LevelMethod = (
  this: { scope?: unknown } | undefined,
  first?: unknown,
  second?: unknown,
) => void;

type LevelFunction = Extract<LevelOption, () => unknown>;

/** What tells one logger from the others that share its runtime: level, labels, bindings, targets. */
export class Scope implements Origin {
  readonly runtime: Runtime;
  labels: PackedLabels;
  bindings: Layers | undefined;
  targets: readonly unknown[] | undefined;
  /** Frame flags that all its records have. */
  flags: number;
  /**
   * Its logger's methods by level, each made on first use so that a child stays cheap. Most children
   * use one level, so the first needs no array.
   */
  #firstLevel = -1;
  #firstMethod: LevelMethod | undefined = undefined;
  #otherMethods: (LevelMethod | undefined)[] | undefined = undefined;
  readonly #parent: Scope | undefined;
  #ownLevel: number | LevelFunction | undefined = undefined;
  /** Levels by category from `setLevel`. For its descendants they replace those of `LOG_LEVEL`. */
  #ownRules: LevelRules | undefined = undefined;
  // The level in force, valid while `#epoch` is the runtime's. So no parent has to know its children.
  #threshold: number;
  #levelFunction: LevelFunction | undefined;
  #epoch: number;
  /** The root's threshold, which follows no other and so needs no look at the epoch. Else 0. */
  #rootThreshold = 0;

  constructor(runtime: Runtime, parent?: Scope) {
    this.runtime = runtime;
    this.#parent = parent;
    this.labels = parent ? parent.labels : new PackedLabels({}, runtime.packer);
    this.bindings = parent?.bindings;
    this.targets = parent?.targets;
    this.flags = parent ? parent.flags : runtime.settings.markup ? HAS_MARKUP | NEEDS_RENDERING : 0;
    this.#threshold = parent ? parent.#threshold : 0;
    this.#levelFunction = parent ? parent.#levelFunction : undefined;
    this.#epoch = parent ? parent.#epoch : -1;
  }

  isOn(severity: number): boolean {
    if (severity < this.#rootThreshold) return false;
    if (this.#epoch !== this.runtime.levelEpoch) this.#resolveLevel();
    if (severity < this.#threshold) return false;
    return this.#levelFunction === undefined || severity >= this.#ask(this.#levelFunction);
  }

  methodAt(level: number): LevelMethod | undefined {
    return level === this.#firstLevel ? this.#firstMethod : this.#otherMethods?.[level];
  }

  keepMethod(level: number, method: LevelMethod): LevelMethod {
    if (this.#firstLevel < 0) {
      this.#firstLevel = level;
      this.#firstMethod = method;
    } else {
      this.#otherMethods ??= [];
      this.#otherMethods[level] = method;
    }
    return method;
  }

  /** Without a level, the root goes back to the one that it was made with. */
  setLevel(level: LevelOption | undefined): void {
    if (level === undefined) this.#takeLevel(undefined);
    this.#takeLevel(level ?? (this.#parent ? undefined : this.runtime.settings.level));
    this.runtime.levelEpoch++;
    this.#rootThreshold = 0;
  }

  child(bindings: object | undefined, options: ChildOptions | undefined): Scope {
    const child = new Scope(this.runtime, this);
    child.extend(bindings, options);
    return child;
  }

  /** Only for a scope that has not been used yet. */
  extend(bindings: object | undefined, options: ChildOptions | undefined): void {
    if (options !== undefined) this.#apply(options);
    if (bindings === undefined) return;
    if (typeof bindings !== 'object' || bindings === null) {
      throw invalidOption('child takes an object of bindings first, then its options.');
    }
    this.bindings = this.runtime.packer.addLayer(this.bindings, bindings);
  }

  to(names: readonly unknown[]): Scope {
    const child = new Scope(this.runtime, this);
    child.targets = names;
    return child;
  }

  #apply(options: ChildOptions): void {
    checkChildOptions(options, this.runtime.levels);
    const outer = this.labels.named;
    const named: Labels = {};
    const category = [outer.category, options.category].filter(Boolean).join('.');
    const tags = [...new Set([outer.tags ?? [], options.tags ?? []].flat())];
    const prefix = (outer.prefix ?? '') + (options.prefix ?? '');
    if (category !== '') named.category = category;
    if (tags.length > 0) named.tags = tags;
    if (prefix !== '') named.prefix = prefix;
    this.labels = new PackedLabels(named, this.runtime.packer);
    if (prefix !== '') this.flags |= NEEDS_RENDERING;
    this.#takeLevel(options.level);
    this.#epoch = -1;
  }

  /** Rules that say nothing about this logger itself leave its level as it is. */
  #takeLevel(level: LevelOption | undefined): void {
    const { levels } = this.runtime;
    const rules = isRulesText(level) ? new LevelRules(level, levels) : undefined;
    if (rules) {
      const { category } = this.labels.named;
      this.#ownLevel = rules.ruleFor(category)?.severity ?? rules.fallback ?? this.#ownLevel;
    } else {
      const isName = level !== undefined && typeof level !== 'function';
      this.#ownLevel = isName ? parseLevel(level, levels) : level;
    }
    this.#ownRules = rules;
  }

  get #rules(): LevelRules {
    for (let scope: Scope | undefined = this; scope; scope = scope.#parent) {
      if (scope.#ownRules) return scope.#ownRules;
    }
    return this.runtime.levelRules;
  }

  /** What the rules say about its category, unless they say the same about the parent's. */
  get #categoryLevel(): number | undefined {
    const { category } = this.labels.named;
    const outer = this.#parent?.labels.named.category;
    if (category === outer) return undefined;
    const rules = this.#rules;
    const rule = rules.ruleFor(category);
    return rule === rules.ruleFor(outer) ? undefined : rule?.severity;
  }

  #resolveLevel(): void {
    let level = this.#ownLevel ?? this.#categoryLevel;
    for (let scope = this.#parent; scope && level === undefined; scope = scope.#parent) {
      const isResolved = scope.#epoch === this.runtime.levelEpoch;
      level = isResolved
        ? (scope.#levelFunction ?? scope.#threshold)
        : (scope.#ownLevel ?? scope.#categoryLevel);
    }
    level ??= this.runtime.levelRules.fallback ?? ALL;
    this.#threshold = typeof level === 'number' ? level : ALL;
    this.#levelFunction = typeof level === 'number' ? undefined : level;
    this.#epoch = this.runtime.levelEpoch;
    if (this.#parent === undefined) this.#rootThreshold = this.#threshold;
  }

  /** A level function that fails lets everything through, and so does one that logs. */
  #ask(level: LevelFunction): number {
    if (isAsking) return ALL;
    isAsking = true;
    try {
      return parseLevel(level(), this.runtime.levels);
    } catch (cause) {
      const message = `The level function failed: ${describeThrown(cause)}`;
      this.runtime.reporter.error(new LoggerError('CALLBACK_FAILED', message, { cause }), 0, true);
      return ALL;
    } finally {
      isAsking = false;
    }
  }
}

let isAsking = false;
