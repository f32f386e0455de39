import { isAbsolute } from 'node:path';
import { loadAnalyser } from '../../features/load.ts';
import type { RedactOptions } from '../../features/redaction/options.ts';
import type { SinkOptions } from '../../sinks/options.ts';
import { isLocal, type LocalRecipe, type Portable, type Recipe } from '../../worker/protocol.ts';
import { NotPortable, portableRedaction, toPortable } from '../lane/portable.ts';
import { ownUrl } from '../process/own-url.ts';
import { builtInOf, needsOf, type SinkClass } from './local-recipe.ts';

const REASONS: Record<string, string> = {
  'built-in': 'it is built in',
  module: 'it names its module',
  source: 'it is self-contained',
};

/** A recipe for the worker, if the sink can go there, and the logger's `redaction` with it. */
export function bestRecipe(local: LocalRecipe, redaction: RedactOptions | undefined): Recipe {
  if (local.kind !== 'class') return local;
  const { reasonToStay } = needsOf(local);
  if (reasonToStay) return { ...local, reason: reasonToStay };
  try {
    portableRedaction(redaction);
    return workerRecipe(local.type, local.args);
  } catch (error) {
    if (!(error instanceof NotPortable)) throw error;
    return { ...local, reason: error.message };
  }
}

/** Why a sink runs where it does. */
export function reasonFor(recipe: Recipe): string {
  return isLocal(recipe) ? recipe.reason : (REASONS[recipe.kind] as string);
}

/** Why a sink with these options has to stay on this thread, if it has to. */
export function obstacleInOptions(options: SinkOptions): string | undefined {
  try {
    portableOptions(options);
    return undefined;
  } catch (error) {
    if (!(error instanceof NotPortable)) throw error;
    return error.message;
  }
}

export function portableOptions(options: SinkOptions): Portable<SinkOptions> {
  if (options.schema) throw new NotPortable('its schema lives on the calling thread');
  return toPortable(options, 'options');
}

function workerRecipe(type: SinkClass, given: unknown[]): Recipe {
  const args = (): Portable<unknown[]> => toPortable(given, 'arguments');
  const builtIn = builtInOf(type);
  if (builtIn) return { kind: 'built-in', name: builtIn.name, load: () => type, args: args() };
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
  if (url === ownUrl || (entry !== undefined && url === pathToFileURL(entry).href)) {
    throw new NotPortable('its module is the program itself, which would run a second time');
  }
  return url;
}
