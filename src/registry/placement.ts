import { isAbsolute } from 'node:path';
import { invalidOption } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import {
  BATCHING,
  BUILT_IN,
  type BuiltIn,
  type LoggerSink,
  type SinkFunction,
} from '../../core/sink.ts';
import type { Portable, Recipe } from '../../worker/protocol.ts';
import { closerOf } from '../../worker/sink/guarded-sink.ts';
import type { SinkOptions } from '../../worker/sink/sink-options.ts';
import { loadAnalyser, NotPortable, pack } from './portable.ts';

export interface Placement {
  thread: 'worker' | 'caller';
  reason: string;
  recipe: Recipe;
}

/** What was registered. */
export type SinkSource =
  { type: SinkClass; args: unknown[] } | { instance: LoggerSink; isFunction: boolean };

type SinkClass = (new (
  ...args: unknown[]
) => LoggerSink) & { [BUILT_IN]?: BuiltIn; module?: unknown };

/** Throws if `sink` is no sink, or a built-in one with wrong arguments. */
export function sourceOf(name: string, sink: unknown, args: unknown[]): SinkSource {
  if (typeof sink === 'function' && isClass(sink)) {
    return { type: sink, args: builtInOf(sink)?.prepare?.(...(args as never[])) ?? args };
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
    ? { instance: sinkOfFunction(sink as SinkFunction), isFunction: true }
    : { instance: sink as LoggerSink, isFunction: false };
}

/** Where a sink can run, going by what it is alone. */
export function place(source: SinkSource): Placement {
  if ('instance' in source) {
    return onCaller(source, source.isFunction ? 'it is a function' : 'it is an instance');
  }
  try {
    return inWorker(source.type, source.args);
  } catch (error) {
    if (!(error instanceof NotPortable)) throw error;
    return onCaller(source, error.message);
  }
}

export function onCaller(source: SinkSource, reason: string): Placement {
  const create = (): LoggerSink =>
    'instance' in source ? source.instance : new source.type(...source.args);
  return { thread: 'caller', reason, recipe: { kind: 'local', create } };
}

export function packOptions(options: SinkOptions): Portable<SinkOptions> {
  if (options.schema) throw new NotPortable('its schema lives on the calling thread');
  return pack(options, 'options');
}

function inWorker(type: SinkClass, given: unknown[]): Placement {
  const placed = (reason: string, recipe: Recipe): Placement => ({
    thread: 'worker',
    reason,
    recipe,
  });
  const builtIn = builtInOf(type);
  if (builtIn) {
    const args = pack(given, 'arguments');
    return placed('it is built in', { kind: 'built-in', name: builtIn.name, args });
  }
  if (Object.hasOwn(type, 'module') && typeof type.module === 'string') {
    const recipe = { url: importableUrl(type.module), className: type.name };
    return placed('it names its module', {
      kind: 'module',
      ...recipe,
      args: pack(given, 'arguments'),
    });
  }
  if (!/^class\b/.test(Function.prototype.toString.call(type))) {
    throw new NotPortable('its methods are not part of its source');
  }
  const verdict = loadAnalyser().judgeSource(type);
  if ('obstacle' in verdict) throw new NotPortable(`its class ${verdict.obstacle}`);
  const { source } = verdict;
  return placed('it is self-contained', { kind: 'source', source, args: pack(given, 'arguments') });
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

function sinkOfFunction(call: SinkFunction): LoggerSink {
  const sink = {
    [BATCHING]: { maxRecords: 1, maxDelay: 0 },
    logBatch: ([record]: readonly LogRecord[]) => call(record as LogRecord),
    close: closerOf(call)?.bind(call),
  };
  return sink as unknown as LoggerSink;
}
