import { closeSync, openSync } from 'node:fs';
import { LoggerError } from '../../core/errors.ts';

/**
 * Takes a lock that the kernel lets go of however the process ends, and returns its release. Unlike
 * a pid file it holds across containers. SQLite is the one way to such a lock that Bun has built in.
 */
export function lockJournal(journalPath: string): () => void {
  const { Database } = process.getBuiltinModule('bun:sqlite') as typeof import('bun:sqlite');
  const path = `${journalPath}.lock`;
  createPrivately(path);
  const database = new Database(path);
  try {
    database.run('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (cause) {
    database.close();
    if ((cause as { code?: string }).code !== 'SQLITE_BUSY') throw cause;
    const message = `The journal ${journalPath} is in use by another logger. Give each its own path.`;
    throw new LoggerError('JOURNAL_IN_USE', message);
  }
  return () => database.close();
}

/** An existing file is left unopened: closing any descriptor of it would drop this process's lock. */
function createPrivately(path: string): void {
  try {
    closeSync(openSync(path, 'wx', 0o600));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EEXIST') throw error;
  }
}
