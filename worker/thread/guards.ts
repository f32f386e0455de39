import { describeThrown } from '../../core/errors.ts';
import { beforeHardExit } from '../../core/exit-workarounds.ts';
import { currentSinkContext } from '../../core/sink-context.ts';
import type { DrainLoop } from './drain-loop.ts';

/** Keeps the worker alive through what sinks do wrong, so that the other sinks lose nothing. */
export function installGuards(loop: DrainLoop, onDeath: () => void): void {
  const blame = (cause: unknown, isFatal: boolean): void => {
    const onCrash = currentSinkContext()?.onCrash;
    const message = `A sink left an error uncaught in the log worker: ${describeThrown(cause)}`;
    if (onCrash) onCrash(cause, isFatal);
    else loop.report('SINK_CRASHED', message, cause);
  };
  const refusedExits = new WeakSet<object>();
  const onStray = (cause: unknown): void => {
    if (!refusedExits.has(cause as object)) blame(cause, false);
  };
  process.on('uncaughtException', onStray);
  process.on('unhandledRejection', onStray);

  process.exit = (code) => {
    const refusal = new Error(`process.exit(${code ?? ''}) was called, but a sink cannot exit.`);
    refusedExits.add(refusal);
    blame(refusal, true);
    throw refusal;
  };

  // A calling thread that is blocked gets no `exit` event, so a death is also flagged in memory.
  beforeHardExit(onDeath);
  process.on('exit', onDeath);
}
