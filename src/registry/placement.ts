import { isAbsolute } from 'node:path';
import { invalidOption } from '../../core/options.ts';
import {
  BUILT_IN,
  type BuiltIn,
  type LoggerSink,
  NEEDS,
  type SinkFunction,
  type SinkNeeds,
} from '../../core/sink.ts';
import { isLocal, type LocalRecipe, type Portable, type Recipe } from '../../worker/protocol.ts';
import type { SinkOptions } from '../../worker/sink/sink-options.ts';
import { loadAnalyser, NotPortable, toPortable } from './portable.ts';

type SinkClass = (new (
  ...args: unknown[]
) => LoggerSink) & { [BUILT_IN]?: BuiltIn; module?: unknown };

const REASONS: Record<string, string> = {
  'built-in': 'it is built in',
  module: 'it names its module',
  source: 'it is self-contained',
};

/** What was registered, for this thread. Throws if it is no sink, or has wrong arguments. */
export function localRecipe(name: string, sink: unknown, args: unknown[]): LocalRecipe {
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

/** A recipe for the worker, if the sink can go there. */
export function bestRecipe(local: LocalRecipe): Recipe {
  if (local.kind !== 'class') return local;
  const { reasonToStay } = needsOf(local);
  if (reasonToStay) return { ...local, reason: reasonToStay };
  try {
    return workerRecipe(local.type, local.args);
  } catch (error) {
    if (!(error instanceof NotPortable)) throw error;
    return { ...local, reason: error.message };
  }
}

export function needsOf(local: LocalRecipe): SinkNeeds {
  if (local.kind === 'class')
    return builtInOf(local.type)?.needs?.(...(local.args as never[])) ?? {};
  return (local.sink as { [NEEDS]?: SinkNeeds })[NEEDS] ?? {};
}

/** Why a sink runs where it does. */
export function reasonFor(recipe: Recipe): string {
  return isLocal(recipe) ? recipe.reason : (REASONS[recipe.kind] as string);
}

export function portableOptions(options: SinkOptions): Portable<SinkOptions> {
  if (options.schema) throw new NotPortable('its schema lives on the calling thread');
  return toPortable(options, 'options');
}

function workerRecipe(type: SinkClass, given: unknown[]): Recipe {
  const args = (): Portable<unknown[]> => toPortable(given, 'arguments');
  const builtIn = builtInOf(type);
  if (builtIn) return { kind: 'built-in', name: builtIn.name, args: args() };
  if (Object.hasOwn(type, 'module') && typeof type.module === 'string') {
    return { kind: 'module', url: importableUrl(type.module), className: type.name, args: args() };
  }
  if (!/^class\b/.test(Function.prototype.toString.call(type))) {
    throw new NotPortable('its methods are not part of its source');
  }
  const verdict = loadAnalyser().judgeSource(type);
  if ('obstacle' in verdict) throw new NotPortable(`its class ${verdict.obstacle}`);
  return { kind: 'source', source: verdict.source, args: args() };
}

function importableUrl(module: string): string {
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  const url = isAbsolute(module) ? pathToFileURL(module).href : module;
  const entry = process.argv[1];
  // In a bundle, every module's URL is the entry's, or the one of ringlog itself.
  if (url === import.meta.url || (entry !== undefined && url === pathToFileURL(entry).href)) {
    throw new NotPortable('its module is the program itself, which would run a second time');
  }
  return url;
}

/** A subclass inherits the mark, but is not what the worker would load. */
function builtInOf(type: SinkClass): BuiltIn | undefined {
  return Object.hasOwn(type, BUILT_IN) ? type[BUILT_IN] : undefined;
}

function isClass(sink: object): sink is SinkClass {
  const { prototype } = sink as { prototype?: unknown };
  return hasLogMethod(prototype) || /^class[\s{]/.test(Function.prototype.toString.call(sink));
}

function hasLogMethod(sink: unknown): boolean {
  const { log, logBatch } = (sink ?? {}) as Partial<LoggerSink>;
  return typeof log === 'function' || typeof logBatch === 'function';
}
