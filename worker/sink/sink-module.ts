import { importByUrl } from '../../core/packages.cjs';
import type { Preload } from '../protocol.ts';

/** What Node says about a module that only a loader could find or read. */
const NEEDS_LOADER =
  /^(ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_\w+|MODULE_NOT_FOUND)|MODULE_NOT_FOUND)$/;

/** The program's preloads, which the worker has not run. */
export const skippedPreloads: Preload[] = [];
let preloading: Promise<void> | undefined;

/** Imports a sink's module. Only if that needs a loader, such as one for TypeScript, are the preloads run. */
export async function importSinkModule(url: string): Promise<object> {
  try {
    return await importByUrl(url);
  } catch (error) {
    const { name, code = '' } = (error ?? {}) as NodeJS.ErrnoException;
    if (skippedPreloads.length === 0 || !(name === 'SyntaxError' || NEEDS_LOADER.test(code)))
      throw error;
    preloading ??= runPreloads();
    await preloading;
    // Under another URL, because Node remembers the failure.
    return importByUrl(`${url}${url.includes('?') ? '&' : '?'}preloaded`);
  }
}

async function runPreloads(): Promise<void> {
  const { createRequire, register } = process.getBuiltinModule('node:module');
  const { pathToFileURL } = process.getBuiltinModule('node:url');
  for (const { flag, specifier, from } of skippedPreloads) {
    const parent = pathToFileURL(`${from}/`).href;
    if (flag.endsWith('loader')) register(specifier, parent);
    else if (flag !== '--import') createRequire(parent)(specifier);
    else await importByUrl(resolveFrom(parent, specifier));
  }
}

function resolveFrom(parent: string, specifier: string): string {
  if (/^(\.*\/|\w+:)/.test(specifier)) return new URL(specifier, parent).href;
  const { createRequire } = process.getBuiltinModule('node:module');
  return process
    .getBuiltinModule('node:url')
    .pathToFileURL(createRequire(parent).resolve(specifier)).href;
}
