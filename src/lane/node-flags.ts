/**
 * A worker of Node's inherits the process's flags, and so would run each preload a second time: an
 * APM agent would start again, and a port would be taken already.
 */
import type { WorkerOptions } from 'node:worker_threads';
import type { Preload } from '../../worker/protocol.ts';

const PRELOAD_FLAG = /^(-r|--require|--import|--(?:experimental[-_])?loader)(?:=(.*))?$/s;
/** With these, a worker refuses to load a file. */
const MAIN_ONLY_FLAG = /^(--input-type|-e|--eval|-p|--print|-pe)(=.*)?$/s;

/** The worker's flags and variables without the preloads, and those preloads. */
export function withoutPreloads(): [options: WorkerOptions, preloads: Preload[]] {
  const preloads: Preload[] = [];
  const sift = (flags: string[]): string[] => {
    const kept: string[] = [];
    for (let flag = flags.shift(); flag !== undefined; flag = flags.shift()) {
      const [, name, value] = PRELOAD_FLAG.exec(flag) ?? MAIN_ONLY_FLAG.exec(flag) ?? [];
      const given = name && (value ?? flags.shift());
      if (!name) kept.push(flag);
      else if (PRELOAD_FLAG.test(name))
        preloads.push({ flag: name, specifier: given ?? '', from: process.cwd() });
    }
    return kept;
  };
  const words = process.env.NODE_OPTIONS?.match(/(?:"(?:\\.|[^"])*"|[^ ])+/g) ?? [];
  const unquoted = words.map((word) =>
    word.replace(/"((?:\\.|[^"])*)"/g, (_, text) => text.replace(/\\(.)/g, '$1')),
  );
  const NODE_OPTIONS = sift(unquoted)
    .map((flag) => JSON.stringify(flag))
    .join(' ');
  const execArgv = sift([...process.execArgv]);
  const mayInherit =
    preloads.length === 0 && !process.execArgv.some((flag) => flag.startsWith('--input-type'));
  return [mayInherit ? {} : { execArgv, env: { ...process.env, NODE_OPTIONS } }, preloads];
}

/** Node refuses to give a worker flags that hold for the whole process, and names them in its error. */
export function withoutRefusedFlags(options: WorkerOptions, error: unknown): WorkerOptions {
  const { code, message } = error as NodeJS.ErrnoException;
  if (code !== 'ERR_WORKER_INVALID_EXEC_ARGV' || !options.execArgv) throw error;
  const execArgv = options.execArgv.filter(
    (flag) => !message.includes(flag.split('=')[0] as string),
  );
  const env = message.includes('NODE_OPTIONS') ? { ...process.env, NODE_OPTIONS: '' } : options.env;
  return { ...options, execArgv, env };
}
