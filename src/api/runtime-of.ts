import type { ChildLogger } from './child-logger.ts';
import { Logger } from './logger.ts';
import type { Runtime } from './runtime.ts';

let silent: ChildLogger | undefined;

/** A logger from `getLogger` has no runtime until the program sets a default, so a silent one stands in. */
export function runtimeOf(logger: ChildLogger): Runtime {
  const scope = logger.scope as ChildLogger['scope'] | undefined;
  if (scope) return scope.runtime;
  silent ??= new Logger({ level: false, mode: 'inline', signals: [] });
  return silent.scope.runtime;
}
