import { closeSync, fsyncSync, openSync, promises } from 'node:fs';
import { dirname } from 'node:path';

type OnFailure = (cause: unknown) => void;

/** Has the thread pool write files and their folders to disk, one after another. */
export async function syncInBackground(files: string[], onFailure: OnFailure): Promise<void> {
  for (const [path, flags] of withFolders(files)) {
    try {
      const file = await promises.open(path, flags);
      await file.sync().finally(() => file.close());
    } catch (cause) {
      if (!isHarmless(cause)) onFailure(cause);
    }
  }
}

export function syncNow(files: string[], onFailure: OnFailure): void {
  for (const [path, flags] of withFolders(files)) {
    let fd: number | undefined;
    try {
      fd = openSync(path, flags);
      fsyncSync(fd);
    } catch (cause) {
      if (!isHarmless(cause)) onFailure(cause);
    }
    if (fd !== undefined) closeSync(fd);
  }
}

/** Each path with the flags to open it. Windows syncs only files that are open for writing, and no folder. */
function withFolders(files: string[]): Map<string, string> {
  const flags = new Map(files.map((path) => [path, 'r+']));
  if (process.platform !== 'win32') for (const path of files) flags.set(dirname(path), 'r');
  return flags;
}

/** A file that is gone has been delivered, and some file systems have no way to sync a folder. */
function isHarmless(cause: unknown): boolean {
  return ['ENOENT', 'EINVAL', 'ENOTSUP'].includes(`${(cause as NodeJS.ErrnoException).code}`);
}
