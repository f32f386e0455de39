import { hooks } from './hooks.ts';

/** The URL of a file that holds ringlog's code. In an app's bundle, that is the bundle. */
export let ownUrl: string | undefined;

/** The built code is CommonJS, which has no `import.meta`. So its entry points say where it is. */
export function noteOwnUrl(url: string | undefined): void {
  if (ownUrl !== undefined || !url) return;
  ownUrl = url;
  hooks.noteLoad(url);
}

noteOwnUrl(import.meta.url);
