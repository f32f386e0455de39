import { EventEmitter } from 'node:events';
import { invalidOption } from '../../core/options.ts';
import type { LoggerSink, SinkFunction } from '../../core/sink.ts';
import type { SinkOptions, StandardSchema } from '../../sinks/options.ts';
import { type LoggerOptions, resolveSettings } from '../options.ts';
import type { LoggerEvents } from '../process/reporter.ts';
import { SWITCHED_OFF } from '../registry/local-recipe.ts';
import type { SinkArguments } from '../registry/registry.ts';
import type { LogCall } from './call-types.ts';
import { BaseLogger, type OwnMethods, prepareChildren } from './child-logger.ts';
import { exposeToSpies } from './level-methods.ts';
import { Runtime } from './runtime.ts';
import { Scope } from './scope.ts';
import type {
  BodyOf,
  CheckedSinks,
  CheckedTuples,
  Configured,
  KnownName,
  NoSinks,
  SinkBody,
  SinkClass,
  SinkMap,
  SinksOfTuples,
  SinkTuple,
  UsualNames,
  WithSink,
} from './sink-types.ts';

/**
 * A logger with its sinks and its worker thread. It also has every member of `ChildLogger`. Methods
 * that change the sinks return the same logger with a new type, so chain them.
 */
export type Logger<Sinks = NoSinks, Levels extends string = never> = RootLogger<Sinks, Levels> &
  OwnMethods<Levels, LogCall<Sinks, UsualNames<Sinks>, never, never>>;

export interface LoggerConstructor extends Omit<typeof EventEmitter, 'prototype'> {
  // Without `NoInfer`, TypeScript 5.4 gives no type to the parameter of a sink that is a function.
  new <const Sinks = NoSinks, Levels extends string = never>(
    options?: LoggerOptions<Levels> & { sinks?: Sinks & SinkMap & NoInfer<CheckedSinks<Sinks>> },
  ): Logger<Sinks, Levels>;
}

export interface RootLogger<Sinks, Levels extends string>
  extends BaseLogger<Sinks, UsualNames<Sinks>, never, Levels> {
  /** Types only. A logger without one of these sinks does not pass for this one. */
  readonly '~sinkNames'?: { [Name in keyof Sinks]-?: unknown };
}

/** `Logger` without the methods of own levels, which a class cannot declare. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the methods are copied in below
export class RootLogger<Sinks, Levels extends string> extends EventEmitter<LoggerEvents> {
  readonly #runtime: Runtime;

  /** @internal */
  constructor(options: LoggerOptions & { sinks?: object } = {}) {
    super();
    const settings = resolveSettings(options);
    const taken = Object.keys(settings.drain.levels).find(
      (name) => name in this || RESERVED.has(name),
    );
    if (taken)
      throw invalidOption(
        `The level "${taken}" would hide a member of the logger. Pick another name.`,
      );
    const runtime = new Runtime(settings, this);
    this.#runtime = runtime;
    const scope = new Scope(runtime);
    const { context, tags, level } = settings;
    scope.extend(context, tags === undefined ? undefined : { tags });
    scope.setLevel(level);
    runtime.speakAs(scope);
    Object.defineProperty(this, 'scope', { value: scope });
    exposeToSpies(this, runtime.ownMethods);
    prepareChildren(runtime);
    (this as EventEmitter).on('newListener', (event) => {
      if (event === 'drained') runtime.lanes.watchForIdle();
    });
    try {
      runtime.registry.register(argumentsOf(options.sinks ?? {}));
    } catch (error) {
      runtime.release();
      throw error;
    }
  }

  // This overload comes first, or the function's parameter would get no type from it.
  /** Adds a sink that is a function of a record. It runs on the calling thread, after the log call. */
  registerSink<const Name extends string, Body = unknown>(
    name: Name,
    sink: SinkFunction<Body>,
  ): Logger<WithSink<Sinks, Name, Body>, Levels>;
  /** Adds a sink that is a class, with its constructor's arguments. Where it can, it runs in the worker. */
  registerSink<const Name extends string, Class extends SinkClass>(
    name: Name,
    sink: Class,
    ...args: ConstructorParameters<Class>
  ): Logger<WithSink<Sinks, Name, BodyOf<Class>>, Levels>;
  /** Adds a sink that is an object. It runs on the calling thread, after the log call. */
  registerSink<const Name extends string, Body = unknown>(
    name: Name,
    sink: LoggerSink<Body>,
  ): Logger<WithSink<Sinks, Name, Body>, Levels>;
  registerSink(...sink: SinkArguments): unknown {
    return this.#register([sink]);
  }

  /** Adds sinks from `[name, sink, ...args]` arrays. If one is wrong, none is registered. */
  registerSinks<const Tuples extends readonly SinkTuple[]>(
    sinks: Tuples & CheckedTuples<Tuples>,
  ): Logger<Sinks & SinksOfTuples<Tuples>, Levels>;
  /** Adds sinks by name, as the `sinks` option does. */
  registerSinks<const More extends SinkMap>(
    sinks: More & CheckedSinks<More>,
  ): Logger<Sinks & More, Levels>;
  registerSinks(sinks: readonly SinkArguments[] | SinkMap): unknown {
    return this.#register(Array.isArray(sinks) ? sinks.map(maybeOff) : argumentsOf(sinks));
  }

  /** Sets a sink's options. A `schema` also narrows the type of its bodies. */
  configureSink<
    const Name extends KnownName<Sinks>,
    Input,
    const IsExplicit extends boolean = never,
  >(
    name: Name,
    options: SinkOptions<NoInfer<SinkBody<Sinks, Name> & Input>> & {
      schema: StandardSchema<Input>;
      explicit?: IsExplicit;
    },
  ): Logger<Configured<Sinks, Name, SinkBody<Sinks, Name> & Input, IsExplicit>, Levels>;
  /** With `explicit`, only the calls that name the sink have to fit its type. */
  configureSink<const Name extends KnownName<Sinks>, const IsExplicit extends boolean>(
    name: Name,
    options: SinkOptions<SinkBody<Sinks, Name>> & { explicit: IsExplicit },
  ): Logger<Configured<Sinks, Name, SinkBody<Sinks, Name>, IsExplicit>, Levels>;
  /** Changes those options of a sink that are given, from the next record on. */
  configureSink<const Name extends KnownName<Sinks>>(
    name: Name,
    options: SinkOptions<SinkBody<Sinks, Name>>,
  ): this;
  configureSink(name: string, options: SinkOptions<never>): unknown {
    this.#runtime.flusher.assertOpen();
    this.#runtime.registry.configure(name, options as SinkOptions);
    return this;
  }

  /** Removes a sink. It still gets the records logged before, and is then closed. */
  unregisterSink<const Name extends KnownName<Sinks>>(
    name: Name,
  ): Logger<Omit<Sinks, Name>, Levels>;
  unregisterSink(name: string): unknown {
    this.#runtime.registry.unregister([name]);
    return this;
  }

  /** Removes several sinks. If one name is unknown, none is unregistered. */
  unregisterSinks<const Name extends KnownName<Sinks>>(
    names: readonly Name[],
  ): Logger<Omit<Sinks, Name>, Levels>;
  unregisterSinks(names: readonly string[]): unknown {
    if (!Array.isArray(names)) throw invalidOption('unregisterSinks takes an array of names.');
    this.#runtime.registry.unregister(names);
    return this;
  }

  /** Unregisters every sink. */
  clearSinks(): Logger<NoSinks, Levels>;
  clearSinks(): unknown {
    const { registry } = this.#runtime;
    registry.unregister(registry.byName.keys());
    return this;
  }

  /** Flushes and closes every sink, and ends the worker. A later call returns the same promise. */
  close(): Promise<void> {
    return this.#runtime.shutdown.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #register(sinks: readonly SinkArguments[]): this {
    this.#runtime.flusher.assertOpen();
    this.#runtime.registry.register(sinks);
    return this;
  }
}

/** Makes a logger. Without a sink, it writes to the console. */
export const Logger = Object.defineProperty(RootLogger, 'name', {
  value: 'Logger',
}) as unknown as LoggerConstructor;

// Children are not emitters, to stay cheap, so Logger copies their methods.
const { constructor: _, ...methods } = Object.getOwnPropertyDescriptors(BaseLogger.prototype);
Object.defineProperties(RootLogger.prototype, methods);

/** `then` would make a logger pass for a promise. Test, library and pino loggers have the others. */
const RESERVED = new Set(
  'then scope records current bindings setBindings isLevelEnabled levels levelVal customLevels msgPrefix onChild serializers version'.split(
    ' ',
  ),
);

function argumentsOf(sinks: object): SinkArguments[] {
  return Object.entries(sinks).map(([name, spec]) =>
    maybeOff([name, ...[spec].flat()] as [string, unknown]),
  );
}

function maybeOff(sink: SinkArguments): SinkArguments {
  const [name, spec, ...args] = sink;
  // `undefined` before arguments is more likely a class whose import went wrong.
  return spec === false || (spec === undefined && args.length === 0) ? [name, SWITCHED_OFF] : sink;
}
