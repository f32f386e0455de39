import { type Check, invalidOption } from '../../core/options.ts';
import type { LoggerSink, SinkFunction } from '../../core/sink.ts';
import { BUILT_IN, type BuiltIn, coreOf, type SinkNeeds } from '../../sinks/contract.ts';
import { LineSink } from '../../sinks/line-sink.ts';
import type { LocalRecipe, Recipe } from '../../worker/protocol.ts';

export type SinkClass = (new (
  ...args: unknown[]
) => LoggerSink) & { [BUILT_IN]?: BuiltIn; module?: unknown };

/** Stands in for a sink that was given as `false` or `undefined`. It is never opened. */
export const SWITCHED_OFF: LocalRecipe = {
  kind: 'function',
  sink: () => {},
  reason: 'it is switched off',
};

/** What was registered, for this thread. Throws if it is no sink, or has wrong arguments. */
export function localRecipe(name: string, sink: unknown, args: unknown[]): LocalRecipe {
  if (sink === SWITCHED_OFF) return SWITCHED_OFF;
  if (typeof sink === 'function' && isClass(sink)) {
    const prepared = builtInOf(sink)?.prepare?.(...(args as never[])) ?? args;
    return { kind: 'class', type: sink, args: prepared, reason: 'it is a class' };
  }
  if (typeof sink !== 'function' && !hasLogMethod(sink)) {
    throw invalidOption(
      `Sink "${name}" must be a class, an object with a log method, or a function.`,
    );
  }
  if (args.length > 0) {
    throw invalidOption(`Sink "${name}" is not a class, so it takes no constructor arguments.`);
  }
  return typeof sink === 'function'
    ? { kind: 'function', sink: sink as SinkFunction, reason: 'it is a function' }
    : { kind: 'instance', sink: sink as LoggerSink, reason: 'it is an instance' };
}

export function needsOf(local: LocalRecipe): SinkNeeds {
  if (local.kind === 'class')
    return builtInOf(local.type)?.needs?.(...(local.args as never[])) ?? {};
  return coreOf(local.sink).needs ?? {};
}

/** The check of the sink's `format` option. An instance or a subclass has that of its class. */
export function formatCheckOf(name: string, local: LocalRecipe): Check {
  if (local === SWITCHED_OFF) return () => undefined;
  const type = local.kind === 'class' ? local.type : local.sink.constructor;
  const refuse = (): never => {
    throw invalidOption(
      `Sink "${name}" has no format to change. Only a built-in sink that takes the option "format" has one.`,
    );
  };
  return (type as SinkClass | undefined)?.[BUILT_IN]?.aFormat ?? refuse;
}

/** A subclass inherits the mark, but is not what the worker would load. */
export function builtInOf(type: SinkClass): BuiltIn | undefined {
  return Object.hasOwn(type, BUILT_IN) ? type[BUILT_IN] : undefined;
}

/** The sink's instance or prototype, if the sink runs on this thread. */
export function sinkOf(recipe: Recipe): object {
  if (recipe.kind === 'class') return recipe.type.prototype;
  return 'sink' in recipe ? recipe.sink : {};
}

function isClass(sink: object): sink is SinkClass {
  const { prototype } = sink as { prototype?: unknown };
  return hasLogMethod(prototype) || /^class[\s{]/.test(Function.prototype.toString.call(sink));
}

function hasLogMethod(sink: unknown): boolean {
  const { log, logBatch } = (sink ?? {}) as Partial<LoggerSink>;
  return typeof log === 'function' || typeof logBatch === 'function';
}

/** The console and files, and subclasses of them. They need no event loop. */
export function writesLines(recipe: Recipe): boolean {
  return sinkOf(recipe) instanceof LineSink;
}
