import { LoggerError } from '../../core/errors.ts';
import { hostWhile } from '../../core/hosting.ts';
import { type LevelText, type LogLevels, parseLevel } from '../../core/levels.ts';
import { aBoolean, checkOptions, invalidOption } from '../../core/options.ts';
import { BUILT_IN_METHODS } from '../write/level.ts';
import type {
  FieldsFor,
  FittingBindings,
  KeysOf,
  SureKeys,
  TargetOf,
  ValuesWith,
} from './body-types.ts';
import type { ComparedByUse, LogCall } from './call-types.ts';
import type { ChildOptions } from './child-options.ts';
import { defineLevelMethods, exposeToSpies } from './level-methods.ts';
import type { LevelOption } from './level-rules.ts';
import { CHILDREN_FOR_SPIES } from './methods.ts';
import type { LoggerStats, Runtime } from './runtime.ts';
import type { Scope } from './scope.ts';
import type { KnownName, NoSinks, SinkBodiesIntersection, UsualNames } from './sink-types.ts';

const THRESHOLDS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const;

export type BuiltInMethod = Lowercase<LogLevels> | 'warning';

export interface FlushOptions {
  /**
   * Rejects with an `AggregateError` if a record failed or was dropped since the last flush.
   * Default: `false`.
   */
  strict?: boolean;
}

/**
 * What `child` and `to` return. A `Logger` is one too. A child is cheap and needs no closing: make
 * one for each request. For a parameter, `Log` is the simpler type.
 */
export type ChildLogger<
  Sinks = NoSinks,
  Names extends keyof Sinks = UsualNames<Sinks>,
  Bound extends PropertyKey = never,
  Levels extends string = never,
  Values = never,
> = BaseLogger<Sinks, Names, Bound, Levels, Values> &
  OwnMethods<Levels, LogCall<Sinks, Names, Bound, Values>>;

/** A logger whose levels are not known by name has no method for them in its type. */
export type OwnMethods<Levels extends string, Call> = {
  readonly [Name in Levels as string extends Name ? never : Name]: Call;
};

/** What every logger has. A class cannot declare the methods of own levels, so `ChildLogger` adds them. */
export class BaseLogger<
  Sinks = NoSinks,
  Names extends keyof Sinks = UsualNames<Sinks>,
  Bound extends PropertyKey = never,
  Levels extends string = never,
  Values = never,
> {
  /** Logs at the lowest level. */
  declare readonly trace: LogCall<Sinks, Names, Bound, Values>;
  /** Logs detail for developers. */
  declare readonly debug: LogCall<Sinks, Names, Bound, Values>;
  /** Logs at the severity of `info`, under the name LOG. */
  declare readonly log: LogCall<Sinks, Names, Bound, Values>;
  /** Logs a normal event: `info(message, fields)`, `info(fields, message)` and more. */
  declare readonly info: LogCall<Sinks, Names, Bound, Values>;
  /** Logs at the severity of `info`, under the name SUCCESS. */
  declare readonly success: LogCall<Sinks, Names, Bound, Values>;
  /** Logs something that may need attention. */
  declare readonly warn: LogCall<Sinks, Names, Bound, Values>;
  /** The same as `warn`. */
  declare readonly warning: LogCall<Sinks, Names, Bound, Values>;
  /** Logs a failure: `error(err, message)` keeps the stack. */
  declare readonly error: LogCall<Sinks, Names, Bound, Values>;
  /** Logs at the highest level, and then calls `flushSync`. */
  declare readonly fatal: LogCall<Sinks, Names, Bound, Values>;

  // Types only. They are public because a protected member would keep out another copy of ringlog.
  declare readonly '~sinkNames'?: ComparedByUse<Sinks>['~sinkNames'];
  declare readonly '~levels'?: Record<Levels, number>;
  /** The fields that its sinks know. While `Sinks` is a type parameter, there seem to be none. */
  declare readonly '~fields'?: { [Key in KeysOf<SinkBodiesIntersection<Sinks, Names>>]?: true };
  /** These two decide which `Log` it is. As a method, the second does not keep two loggers apart. */
  declare readonly '~takes'?: (body: FieldsFor<TargetOf<Sinks, Names, Bound, Values>>) => void;
  declare readonly '~typed'?: {
    call(body: TypedFields<FieldsFor<TargetOf<Sinks, Names, Bound, Values>>>): void;
  }['call'];

  /** @internal */
  readonly scope: Scope;

  /** @internal */
  constructor(scope: Scope) {
    this.scope = scope;
  }

  /** A logger that puts `prefix` before each message. */
  child(prefix: string): ChildLogger<Sinks, Names, Bound, Levels, Values>;
  /** Bindings that no sink knows of need no check, so this also serves a generic helper. */
  child<const Bindings extends object = NoSinks>(
    this: { '~fields'?: { [Key in keyof NoInfer<Bindings>]?: never } & object },
    bindings?: Bindings,
    options?: ChildOptions | string,
  ): ChildLogger<
    Sinks,
    Names,
    Bound | SureKeys<Bindings>,
    Levels,
    ValuesWith<Sinks, Values, Bindings>
  >;
  /** A logger that adds `bindings`, as they are now, to each record. A string as `options` is a prefix. */
  child<const Bindings extends object & FittingBindings<SinkBodiesIntersection<Sinks, Names>>>(
    bindings?: Bindings,
    options?: ChildOptions | string,
  ): ChildLogger<
    Sinks,
    Names,
    Bound | SureKeys<Bindings>,
    Levels,
    ValuesWith<Sinks, Values, Bindings>
  >;
  child(bindings?: object | string, options?: ChildOptions | string): unknown {
    if (typeof bindings === 'string' && options === undefined)
      return this.child(undefined, bindings);
    const settings = typeof options === 'string' ? { prefix: options } : options;
    return loggerOf(this.scope.child(bindings as object | undefined, settings));
  }

  /** For a logger whose type lists no sink. It may have got them step by step. */
  to(
    ...sinks: [keyof Sinks] extends [never] ? [string, ...string[]] : [never]
  ): ChildLogger<Sinks, Names, Bound, Levels, Values>;
  /** A logger that writes to these sinks only. */
  to<const Targets extends keyof Sinks>(
    ...sinks: [Targets, ...Targets[]]
  ): ChildLogger<Sinks, Targets, Bound, Levels, Values>;
  to(...sinks: unknown[]): unknown {
    return loggerOf(this.scope.to(sinks));
  }

  /** Adds `fields` to every record that this logger's family makes within `action`, across awaits. */
  withContext<Result>(fields: object, action: () => Result): Result {
    if (typeof fields !== 'object' || fields === null || typeof action !== 'function') {
      throw invalidOption('withContext takes an object of fields first, then a function.');
    }
    return this.scope.runtime.packer.withContext(fields, action);
  }

  /** Adds `fields` to the innermost context, a request's or `withContext`'s, for the rest of it. */
  addContext(fields: object): void {
    if (typeof fields !== 'object' || fields === null) {
      throw invalidOption('addContext takes an object of fields.');
    }
    const { packer, reporter } = this.scope.runtime;
    if (packer.addContext(fields)) return;
    const message =
      'addContext was called outside any request or withContext of this logger, so its fields go nowhere.';
    reporter.warnOnce(new LoggerError('NO_CONTEXT', message));
  }

  /** Sets the lowest level, also for children that have none of their own. `undefined` undoes it. */
  setLevel(level: LevelOption | undefined): this {
    this.scope.setLevel(level);
    return this;
  }

  /** The lowest level that is logged, by name. Setting it is `setLevel`. */
  get level(): (typeof THRESHOLDS)[number] | 'silent' {
    const { levels } = this.scope.runtime;
    const bySeverity = [...THRESHOLDS, ...Object.keys(levels)].sort(
      (a, b) => parseLevel(a, levels) - parseLevel(b, levels),
    );
    const lowest = bySeverity.find((level) => this.scope.isOn(parseLevel(level, levels)));
    // With own levels in this type, a logger that has some would not pass for a plain `ChildLogger`.
    return (lowest ?? 'silent') as 'silent';
  }

  set level(level: LevelText | 'silent') {
    this.setLevel(level);
  }

  /** Whether a call at this level would make a record. For an explicit sink it always does. */
  isEnabled(level: LevelText | Levels): boolean {
    const { routes, levels } = this.scope.runtime;
    const severity = parseLevel(level, levels);
    if (this.scope.isOn(severity)) return true;
    return routes.hasHadExplicit && routes.to(this.scope.targets).explicitNames !== undefined;
  }

  /** Resolves when every earlier record has reached every sink, and each sink has flushed. */
  flush(options: FlushOptions = {}): Promise<void> {
    checkOptions('flush', options, { strict: aBoolean });
    return hostWhile(() => this.scope.runtime.flusher.flush(options.strict ?? false));
  }

  /** As `flush`, but blocks, for at most `exitTimeout`. It cannot wait for a promise on this thread. */
  flushSync(): void {
    this.scope.runtime.shutdown.flushSync();
  }

  /** How many records each sink has written, lost or still has to write, and where it runs. */
  stats(): LoggerStats<KnownName<Sinks>> {
    return this.scope.runtime.stats();
  }
}

type TypedFields<Fields> = unknown extends Fields ? never : Fields;

const loggerOf = (scope: Scope): object =>
  scope.runtime.makeChild?.(scope as never) ?? new BaseLogger(scope);

/** Has a logger's children get the methods of its own levels, and opens the first ones to spies. */
export function prepareChildren(runtime: Runtime): void {
  const { ownMethods } = runtime;
  class ChildLogger extends BaseLogger {}
  defineLevelMethods(ChildLogger.prototype, ownMethods);
  let count = 0;
  runtime.makeChild = (scope: Scope) => {
    const child = new ChildLogger(scope);
    exposeToSpies(child, ownMethods);
    if (++count === CHILDREN_FOR_SPIES)
      runtime.makeChild = ownMethods.size > 0 ? (each: Scope) => new ChildLogger(each) : undefined;
    return child;
  };
}

defineLevelMethods(BaseLogger.prototype, BUILT_IN_METHODS);

// A logger is often a property of what is logged, and holds its sinks' credentials and the ring.
for (const key of ['toJSON', Symbol.for('nodejs.util.inspect.custom')]) {
  Object.defineProperty(BaseLogger.prototype, key, {
    value: () => '[Logger]',
    writable: true,
    configurable: true,
  });
}
