import type { LogRecord } from '../../core/record.ts';
import { closerOf, type LoggerSink, type SinkFunction } from '../../core/sink.ts';
import { isThenable } from '../../core/waiting.ts';
import { CORE, ONE_AT_A_TIME } from '../../sinks/contract.ts';
import type { Recipe, SinkClass } from '../protocol.ts';
import { fromPortable, loadClass } from './portable.ts';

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

function sinkOfFunction(call: SinkFunction): LoggerSink {
  const sink = {
    [CORE]: ONE_AT_A_TIME,
    logBatch: ([record]: readonly LogRecord[]) => call(record as LogRecord),
    close: closerOf(call)?.bind(call),
  };
  return sink as unknown as LoggerSink;
}

function verified(sink: LoggerSink): LoggerSink {
  if (typeof sink.log === 'function' || typeof sink.logBatch === 'function') return sink;
  throw new TypeError('A sink needs a log or logBatch method.');
}
