import type { LoggerSink } from '../../core/sink.ts';
import type { FittingBindings, SureKeys, ValuesWith } from './body-types.ts';
import type { FreeCall, Lazy, Text, TypedCall } from './call-types.ts';
import type { BuiltInMethod, ChildLogger } from './child-logger.ts';
import type { ChildOptions } from './child-options.ts';
import type { LevelOption } from './level-rules.ts';
import type { Scope } from './scope.ts';
import type { NoSinks } from './sink-types.ts';

/** These two also work where `Body` is a type parameter. */
interface EventCall<Body> {
  (body: Lazy<Body>): void;
  (message: Text, fields: Lazy<Body> & object): void;
}

type Methods<Body, Bound extends PropertyKey, Values> = {
  readonly [Name in BuiltInMethod]: EventCall<Body> &
    (unknown extends Body
      ? FreeCall<NoSinks, { bound: Bound; values: Values }>
      : TypedCall<NoSinks, { body: Body; isOpen: false; bound: Bound; values: Values }, never>);
};

/**
 * The type for a parameter or an injected logger. `Log<Body>` is any logger that writes to a sink of
 * that body type, whatever the sink's name. `Log` alone is any logger that takes free calls.
 */
export interface Log<Body = unknown, Bound extends PropertyKey = never, Values = never>
  extends Methods<Body, Bound, Values>,
    Pick<
      ChildLogger,
      'withContext' | 'addContext' | 'isEnabled' | 'flush' | 'flushSync' | 'stats' | 'level'
    > {
  /** @internal */
  readonly scope: Scope;
  readonly '~takes'?: (body: Body) => void;
  /** Types only. A logger that takes any body has no sink of this one. */
  readonly '~typed'?: (body: unknown extends Body ? never : Body) => void;
  /** A logger that puts `prefix` before each message. */
  child(prefix: string): Log<Body, Bound, Values>;
  /** A logger that adds `bindings`, as they are now, to each record. */
  child<const Bindings extends object & FittingBindings<Body>>(
    bindings?: Bindings,
    options?: ChildOptions | string,
  ): Log<
    Body,
    Bound | SureKeys<Bindings>,
    ValuesWith<{ sink: LoggerSink<Body> }, Values, Bindings>
  >;
  /** A `Log` does not know the names of its sinks, so this cannot be called. */
  to(...sinks: [never]): Log;
  /** Sets the lowest level, also for children that have none of their own. */
  setLevel(level: LevelOption | undefined): this;
}
