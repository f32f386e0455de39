import { AsyncResource } from 'node:async_hooks';
import { currentSinkContext, runInSinkContext } from '../../core/sink-context.ts';

const start = new AsyncResource('ringlog');
// It still holds its context after this, and leak detectors such as Jest's do not list it as open.
start.emitDestroy();

/**
 * Runs work that is done for many records. A timer or port inherits the async context of whichever
 * call set it up, and what sinks and listeners log would pass for that request's. The sink context
 * is kept, because it is what ends a loop of logging.
 */
export function outsideRequests(action: () => void): void {
  const context = currentSinkContext();
  start.runInAsyncScope(context ? () => runInSinkContext(context, action) : action);
}
