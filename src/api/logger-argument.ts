import { invalidOption } from '../../core/options.ts';
import type { ChildLogger } from './child-logger.ts';

/** Without it, a forgotten logger would only show when it is first used. */
export function assertLogger(owner: string, logger: ChildLogger): void {
  if (typeof logger?.withContext !== 'function') {
    throw invalidOption(`${owner} takes a ringlog logger as its first argument.`);
  }
}
