import type { ErrorParts } from '../../core/codec/error-parts.ts';
import { type Path, parsePath, WILDCARD } from '../../core/text/path.ts';
import { DEFAULT_CENSOR, type RedactOptions } from './options.ts';
import { isSecretUnder, kindOfName } from './secrets/names.ts';

/** Returns a test for the names that `keys` lists. */
export function ownKeysOf({ keys = [] }: RedactOptions): (key: string) => boolean {
  if (keys.length === 0) return () => false;
  const names = new Set(keys.filter((key) => typeof key === 'string').map(normalise));
  // Copies, because a search writes to an expression, and the user's may be frozen.
  const expressions = keys.filter((key) => typeof key !== 'string').map((key) => new RegExp(key));
  return (key) =>
    names.has(normalise(key)) || expressions.some((expression) => key.search(expression) >= 0);
}

const MAX_REMEMBERED_KEYS = 2048;

type Censor = NonNullable<RedactOptions['censor']>;

/** A function that throws hides the value all the same. */
export function applyCensor(censor: Censor, read: () => unknown, key?: string): unknown {
  try {
    return typeof censor === 'string' ? censor : censor(read(), key);
  } catch {
    return DEFAULT_CENSOR;
  }
}

interface Traits {
  censor: Censor;
  isOwn(key: string): boolean;
  preset: boolean;
}

/** Which keys to hide at one place in a body. */
export class KeyRule {
  readonly #traits: Traits;
  readonly #paths: readonly Path[];
  /** The rule for places that no path leads to. */
  readonly #elsewhere: KeyRule;
  readonly #remembered = new Map<string, KeyRule | null>();
  /** Rules further along a path, by what is left of it, so that wildcards make no new ones. */
  readonly #along = new Map<string, KeyRule>();
  #forError: KeyRule | undefined;

  /** Returns `undefined` if the options hide no key. */
  static from(options: RedactOptions): KeyRule | undefined {
    const { keys = [], paths = [], censor = DEFAULT_CENSOR, preset = false } = options;
    if (keys.length + paths.length === 0 && !preset) return undefined;
    const parsed = paths.flatMap((path) => withErrorAliases(parsePath(path) as Path));
    const traits = { censor, isOwn: ownKeysOf(options), preset };
    return new KeyRule(traits, parsed, new KeyRule(traits, []));
  }

  private constructor(traits: Traits, paths: readonly Path[], elsewhere?: KeyRule) {
    this.#traits = traits;
    this.#paths = paths;
    this.#elsewhere = elsewhere ?? this;
  }

  /** The rule for the value under `key`, or `null` if `hide` is to decide on that value. */
  below(key: string): KeyRule | null {
    let rule = this.#remembered.get(key);
    if (rule === undefined) {
      rule = this.#traits.preset && kindOfName(key) !== 'harmless' ? null : this.#follow(key);
      if (this.#remembered.size === MAX_REMEMBERED_KEYS) this.#remembered.clear();
      if (key.length <= 128) this.#remembered.set(key, rule);
    }
    return rule;
  }

  /** What to write under a key that is to be hidden. Only for a censor function is a getter run. */
  hide(fields: object, key: string): unknown {
    const { preset, censor } = this.#traits;
    const property = preset ? Object.getOwnPropertyDescriptor(fields, key) : undefined;
    if (property && !property.get) return this.hideValue(key, property.value);
    return typeof censor === 'string'
      ? censor
      : applyCensor(censor, () => Reflect.get(fields, key), key);
  }

  /** The preset lets a harmless value stay, unless the user's own rules name its key. */
  hideValue(key: string, value: unknown): unknown {
    const { preset, censor } = this.#traits;
    if (preset && !isSecretUnder(key, value) && this.#follow(key) !== null) return value;
    return typeof censor === 'string' ? censor : applyCensor(censor, () => value, key);
  }

  /** The rule for what `hide` returned. An object may stay, as in `auth: { user, pass }`. */
  inside(key: string): KeyRule | undefined {
    return (this.#traits.preset && this.#follow(key)) || undefined;
  }

  /** If not, it is the rule for each item of an array too. */
  get hasPaths(): boolean {
    return this.#paths.length > 0;
  }

  belowIndex(index: number): KeyRule | null {
    return this.hasPaths ? this.below(String(index)) : this.#elsewhere;
  }

  belowMapKey(key: unknown): KeyRule | null {
    return this.below(typeof key === 'object' ? '' : String(key));
  }

  /** An error logged as the body is shown under `error`, so `code` and `error.code` both apply. */
  get forErrorBody(): KeyRule {
    this.#forError ??= this.#with(
      this.below('error') === null ? [[WILDCARD]] : [...this.#paths, ...this.#remainders('error')],
    );
    return this.#forError;
  }

  /** A hidden message is also taken out of the stack, which repeats it. */
  censorError(parts: ErrorParts): ErrorParts {
    let { message, stack } = parts;
    if (this.below('message') === null) {
      const censored = String(this.hideValue('message', message));
      if (message !== '') stack = stack?.split(message).join(censored);
      message = censored;
    }
    return {
      ...parts,
      message,
      stack: this.below('stack') === null ? String(this.hideValue('stack', stack)) : stack,
    };
  }

  #follow(key: string): KeyRule | null {
    if (this.#traits.isOwn(key)) return null;
    if (!this.hasPaths) return this.#elsewhere;
    const remainders = this.#remainders(key);
    if (remainders.some((path) => path.length === 0)) return null;
    return remainders.length === 0 ? this.#elsewhere : this.#with(remainders);
  }

  #remainders(key: string): Path[] {
    return this.#paths
      .filter(([first]) => first === key || first === WILDCARD)
      .map((path) => path.slice(1));
  }

  #with(paths: readonly Path[]): KeyRule {
    const name = JSON.stringify(paths);
    const rule = this.#along.get(name) ?? new KeyRule(this.#traits, paths, this.#elsewhere);
    this.#along.set(name, rule);
    return rule;
  }
}

/** A record's error is `error` in most formats and `err` in pino's, so a path may say either. */
function withErrorAliases(path: Path): Path[] {
  const [first, ...rest] = path;
  if (first === 'err') return [path, ['error', ...rest]];
  return first === 'error' && rest.length > 0 ? [path, ['err', ...rest]] : [path];
}

function normalise(key: string): string {
  return key.toLowerCase().replace(/[-_]/g, '');
}
