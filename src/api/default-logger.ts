/** A library's logger. It imports no `Logger`, so that a library adds next to nothing to a bundle. */
import { LEVELS } from '../../core/levels.ts';
import { aName, invalidOption, passes } from '../../core/options.ts';
import { BUILT_IN_METHODS, type MethodLevels } from '../write/level.ts';
import type { ChildLogger } from './child-logger.ts';
import { type ChildOptions, checkChildOptions } from './child-options.ts';
import type { LevelOption } from './level-rules.ts';
import { assertLogger } from './logger-argument.ts';
import {
  CHILDREN_FOR_SPIES,
  defineGetter,
  forwardedTo,
  type Method,
  setMethod,
} from './methods.ts';
import type { Scope } from './scope.ts';

type Derive = (root: ChildLogger) => ChildLogger;

/** Every copy of ringlog shares the default, and so uses only its public methods. */
const DEFAULT = Symbol.for('ringlog.default-logger');
const FOLLOWS_DEFAULT = Symbol.for('ringlog.follows-default');
const shared = globalThis as { [DEFAULT]?: ChildLogger | undefined };

/** What the other methods do while there is no default. */
const SILENT = {
  withContext: (_fields: object, action: () => unknown) => action(),
  addContext() {},
  isEnabled: () => false,
  async flush() {},
  flushSync() {},
  stats: () => ({ sinks: {}, sampledOut: 0, rateLimited: 0, unrouted: 0 }),
  toJSON: () => '[Logger]',
  [Symbol.for('nodejs.util.inspect.custom')]: () => '[Logger]',
};

let childCount = 0;

/** Makes this logger the parent of all that `getLogger` gives. `undefined` silences them again. */
export function setDefaultLogger(logger: ChildLogger | undefined): void {
  if (logger !== undefined) assertLogger('setDefaultLogger', logger);
  if (logger && FOLLOWS_DEFAULT in logger)
    throw invalidOption('setDefaultLogger takes a logger of your own, not one from getLogger.');
  if (logger) followOwnLevels(logger);
  shared[DEFAULT] = logger;
}

/**
 * A logger for a library. It is silent until the program sets a default, and then that one's child.
 * `Levels` names own levels, whose methods it has only once a default has them: `log.http?.('text')`.
 */
export function getLogger<Levels extends string = never>(
  category?: string,
): ChildLogger & {
  readonly [Name in Levels as string extends Name ? never : Name]?: ChildLogger['info'];
} {
  if (category !== undefined && !passes(aName, category))
    throw invalidOption('getLogger takes a category, such as "queue".');
  return follow((root) => root.child(undefined, { category }), true) as never;
}

function follow(derive: Derive, isExposed = childCount++ < CHILDREN_FOR_SPIES): ChildLogger {
  const follower = new Follower(derive) as unknown as ChildLogger;
  // Reading a method makes it an own property, on which sinon and `node:test` can spy.
  if (isExposed) for (const name of levelNames) Reflect.get(follower, name);
  return follower;
}

/** Stands for a child of whichever logger is the default at the time of a call. */
class Follower {
  readonly [FOLLOWS_DEFAULT] = true;
  readonly #derive: Derive;
  #root: ChildLogger | undefined;
  #child: ChildLogger | undefined;
  #level: [LevelOption | undefined] | undefined;

  constructor(derive: Derive) {
    this.#derive = derive;
    // Now if it can be, so that bindings are copied and options are checked as a child's are.
    this.current();
  }

  get scope(): Scope | undefined {
    return this.current()?.scope;
  }

  get level(): ChildLogger['level'] {
    return this.current()?.level ?? 'silent';
  }

  set level(level: LevelOption) {
    this.setLevel(level);
  }

  current(): ChildLogger | undefined {
    const root = shared[DEFAULT];
    if (root === undefined) return undefined;
    if (root !== this.#root) {
      followOwnLevels(root);
      this.#child = this.#derive(root);
      this.#root = root;
      if (this.#level) this.#child.setLevel(...this.#level);
    }
    return this.#child;
  }

  child(given?: object | string, options?: ChildOptions | string): ChildLogger {
    const bindings = (typeof given === 'object' && given ? { ...given } : given) as object;
    if (!shared[DEFAULT] && typeof options === 'object') checkChildOptions(options, {});
    return follow(() => (this.current() as ChildLogger).child(bindings, options));
  }

  to(...sinks: [string]): ChildLogger {
    return follow(() => (this.current() as ChildLogger).to(...sinks));
  }

  setLevel(level: LevelOption | undefined): this {
    if (!this.current()?.setLevel(level)) checkChildOptions({ level }, {});
    this.#level = [level];
    return this;
  }
}

const levelNames = new Set<string>();

/** Each method is bound, for `.catch(logger.error)`, and is made when it is first read. */
function defineForwarder(name: PropertyKey, make: (follower: Follower) => Method): void {
  defineGetter(Follower.prototype, name, function (this: Follower) {
    const method = make(this);
    setMethod(this, name, method);
    return method;
  });
}

function methodOfCurrent(follower: Follower, name: PropertyKey): Method | undefined {
  const logger = follower.current() ?? SILENT;
  return (Reflect.get(logger, name) as Method | undefined)?.bind(logger);
}

/** Under a later default that lacks an own level, its calls go to the built-in level below. */
function followLevels(levels: MethodLevels): void {
  for (const [name, { code }] of levels) {
    if (levelNames.has(name)) continue;
    levelNames.add(name);
    const builtIn = (LEVELS[code] as string).toLowerCase();
    defineForwarder(name, (follower) =>
      forwardedTo(
        () => methodOfCurrent(follower, name) ?? methodOfCurrent(follower, builtIn) ?? (() => {}),
        follower,
      ),
    );
  }
}

/** The logger may be of an earlier release, which has no own levels. */
function followOwnLevels({ scope }: ChildLogger): void {
  followLevels(scope.runtime.ownMethods ?? new Map());
}

followLevels(BUILT_IN_METHODS);
for (const name of Reflect.ownKeys(SILENT)) {
  defineForwarder(
    name,
    (follower) =>
      (...args) =>
        methodOfCurrent(follower, name)?.(...args),
  );
}
