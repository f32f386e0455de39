import { basename, dirname } from 'node:path';
import manifest from '../package.json';

export const ROOT: string = dirname(import.meta.dir);

/** Each name that users import, with its source file. */
export const ENTRY_POINTS: Record<string, string> = Object.fromEntries(
  Object.entries(manifest.exports).flatMap(([name, target]) => {
    if (typeof target !== 'object' || !('default' in target)) return [];
    const sources = [...new Bun.Glob(target.default.slice(2)).scanSync(ROOT)].sort();
    return sources.map((source) => [
      name.replace('.', manifest.name).replace('*', basename(source, '.ts')),
      source,
    ]);
  }),
);
