/** The worker's side of src/lane/portable.ts: code that came as a name or as source. */

import type { LocalRecipe, Portable, Recipe, SinkClass } from '../protocol.ts';
import { importSinkModule } from './sink-module.ts';

export function loadClass(
  recipe: Exclude<Recipe, LocalRecipe | { kind: 'disabled' }>,
): SinkClass | Promise<SinkClass> {
  if (recipe.kind === 'source') return evaluate(recipe.source) as SinkClass;
  if (recipe.kind === 'module') return importClass(recipe.url, recipe.className);
  return (recipe.load as () => SinkClass)();
}

async function importClass(url: string, className: string): Promise<SinkClass> {
  const exported: unknown[] = Object.values(await importSinkModule(url));
  const found = exported.find((value) => typeof value === 'function' && value.name === className);
  if (found) return found as SinkClass;
  throw new Error(`${url} does not export the class ${className}. Export it from that module.`);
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
