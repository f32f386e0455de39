/** The one place where ringlog recognises a tool or a platform. */
import { fstatSync, readFileSync } from 'node:fs';

export const IS_BUN: boolean = 'Bun' in globalThis;
export const IS_DENO: boolean = 'Deno' in globalThis;

const O_NONBLOCK = 0o4000;

/** By what the runner puts into this very process: a child would inherit environment variables. */
export function isUnderTestRunner(): boolean {
  if ('__vitest_worker__' in globalThis || Symbol.for('jest-native-promise') in globalThis)
    return true;
  const isTestFile = /[._](test|spec)\.[cm]?[jt]sx?$/.test(
    globalThis.Bun?.main ?? process.argv[1] ?? '',
  );
  return isTestFile && (process.env.NODE_ENV === 'test' || 'NODE_TEST_CONTEXT' in process.env);
}

export function isMainThread(): boolean {
  return (globalThis.Bun ?? process.getBuiltinModule('node:worker_threads')).isMainThread;
}

/**
 * Next.js watches `Date.now` and `Math.random`, and takes a page that calls them for dynamic. There,
 * this gives those of a fresh context.
 */
export function unwatchedGlobals(): { Date: DateConstructor; Math: Math } | undefined {
  if (!process.env.NEXT_RUNTIME) return undefined;
  return process.getBuiltinModule('node:vm').runInNewContext('({ Date, Math })');
}

/** AWS Lambda, Google Cloud Run functions and Azure Functions stop every thread between calls. */
export function isFrozenBetweenCalls(): boolean {
  const { AWS_LAMBDA_FUNCTION_NAME, FUNCTION_TARGET, FUNCTIONS_WORKER_RUNTIME } = process.env;
  return Boolean(AWS_LAMBDA_FUNCTION_NAME || FUNCTION_TARGET || FUNCTIONS_WORKER_RUNTIME);
}

/** On a save, `bun --watch` calls this signal's listeners and restarts as soon as they return. */
export function restartSignal(): string | undefined {
  const flags = process.execArgv.join(' ');
  if (!IS_BUN || !/(^| )--watch( |$)/.test(flags)) return undefined;
  const name = /--watch-kill-signal[= ](?:SIG)?([a-z]\w*)/i.exec(flags)?.[1] ?? 'TERM';
  return `SIG${name.toUpperCase()}`;
}

/** Under `bun --hot`, a program that has run out of work waits for the next save. */
export function waitsForSaves(): boolean {
  return IS_BUN && process.execArgv.includes('--hot');
}

/** Whether someone collects the stream's output by replacing its `write`, as PM2's cluster mode does. */
export function isWriteReplaced(name: 'stdout' | 'stderr'): boolean {
  if (!('pm_id' in process.env) && isUntouchedPipe(name === 'stdout' ? 1 : 2)) return false;
  const own: unknown = Object.getOwnPropertyDescriptor(process[name], 'write')?.value;
  // Bun gives the stream a `write` of its own.
  return typeof own === 'function' && own.name !== 'writeFast';
}

/** Reading `process.stdout` makes a pipe non-blocking, so one that still blocks is left alone. */
function isUntouchedPipe(fd: number): boolean {
  try {
    const stats = fstatSync(fd);
    if (!stats.isFIFO() && !stats.isSocket()) return false;
    const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'))?.[1];
    return (Number.parseInt(flags ?? '0', 8) & O_NONBLOCK) === 0;
  } catch {
    return true;
  }
}
