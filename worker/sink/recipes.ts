import { importByUrl } from '../../core/packages.cjs';
import type { LogRecord } from '../../core/record.ts';
import { BATCHING, closerOf, type LoggerSink, type SinkFunction } from '../../core/sink.ts';
import { isThenable } from '../../core/waiting.ts';
import type { LocalRecipe, Portable, Recipe } from '../protocol.ts';
import { BUILT_IN_SINKS, type SinkClass } from './built-in-sinks.ts';

type Buildable = Exclude<Recipe, { kind: 'disabled' }>;

/** Builds a sink. The result is a promise only if its class has to be imported. */
export function buildSink(recipe: Buildable): LoggerSink | Promise<LoggerSink> {
  if (recipe.kind === 'instance') return recipe.sink;
  if (recipe.kind === 'function') return sinkOfFunction(recipe.sink);
  if (recipe.kind === 'class') return verified(new recipe.type(...recipe.args));
  const construct = (type: SinkClass): LoggerSink =>
    verified(new type(...(fromPortable(recipe.args) as never[])) as LoggerSink);
  const type = loadClass(recipe);
  return isThenable(type) ? type.then(construct) : construct(type);
}

function loadClass(recipe: Exclude<Buildable, LocalRecipe>): SinkClass | Promise<SinkClass> {
  if (recipe.kind === 'source') return evaluate(recipe.source) as SinkClass;
  if (recipe.kind === 'module') return importClass(recipe.url, recipe.className);
  const type = BUILT_IN_SINKS[recipe.name];
  if (!type) throw new Error(`This version of ringlog has no built-in sink "${recipe.name}".`);
  return type;
}

async function importClass(url: string, className: string): Promise<SinkClass> {
  const exported: unknown[] = Object.values(await importByUrl(url));
  const found = exported.find((value) => typeof value === 'function' && value.name === className);
  if (found) return found as SinkClass;
  throw new Error(`${url} does not export the class ${className}. Export it from that module.`);
}

function sinkOfFunction(call: SinkFunction): LoggerSink {
  const sink = {
    [BATCHING]: { maxRecords: 1, maxDelay: 0 },
    logBatch: ([record]: readonly LogRecord[]) => call(record as LogRecord),
    close: closerOf(call)?.bind(call),
  };
  return sink as unknown as LoggerSink;
}

function verified(sink: LoggerSink): LoggerSink {
  if (typeof sink.log === 'function' || typeof sink.logBatch === 'function') return sink;
  throw new TypeError('A sink needs a log or logBatch method.');
}

export function fromPortable<Value>({ data, functions }: Portable<Value>): Value {
  if (functions.length === 0) return data;
  // The original may be sent to another worker later.
  const copy = structuredClone(data);
  for (const [path, source] of functions) {
    type Branch = Record<string, unknown>;
    const parent = path.slice(0, -1).reduce((node, key) => node[key] as Branch, copy as Branch);
    parent[path.at(-1) as string] = evaluate(source);
  }
  return copy;
}

function evaluate(source: string): unknown {
  const build = new Function('require', `'use strict'; return (${source});`);
  return build(process.getBuiltinModule('node:module').createRequire(process.execPath));
}
