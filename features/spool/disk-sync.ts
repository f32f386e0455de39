import { closeSync, fsyncSync, openSync, promises } from 'node:fs';

// A file that is gone has been delivered, and one that cannot be synced is still in the kernel's care.

/** Has the thread pool write files and folders to disk, one after another. */
export async function syncInBackground(paths: Iterable<string>): Promise<void> {
  for (const path of paths) {
    const file = await promises.open(path).catch(() => undefined);
    await file?.sync().catch(() => {});
    await file?.close().catch(() => {});
  }
}

export function syncNow(paths: Iterable<string>): void {
  for (const path of paths) {
    let fd: number | undefined;
    try {
      fd = openSync(path, 'r');
      fsyncSync(fd);
    } catch {
      // See above.
    }
    if (fd !== undefined) closeSync(fd);
  }
}
