import { invalidOption } from '../../core/options.ts';
import type { ChildLogger } from './child-logger.ts';

/** Throws at set-up if `logger` is none, which would otherwise show only on first use. */
export function assertLogger(owner: string, logger: ChildLogger): void {
  if (typeof logger?.withContext !== 'function') {
    throw invalidOption(`${owner} takes a ringlog logger as its first argument.`);
  }
}
