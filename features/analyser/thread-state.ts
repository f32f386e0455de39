/** Which uses of a standard global would behave differently on another thread. */
import { IS_BUN, isWriteReplaced } from '../../core/environment.ts';

/** A worker has its own copy of the rest: `env`, `argv`, the listeners, the channel to the parent. */
const SHARED_BY_PROCESS = new Set(
  `stdout stderr exit reallyExit abort kill pid ppid platform arch version versions release execPath
  hrtime uptime nextTick memoryUsage cpuUsage resourceUsage getBuiltinModule`.split(/\s+/),
);

/** What tracing, mocking and test tools wrap. */
const OFTEN_WRAPPED =
  /^(fetch|WebSocket|Date|Date\.now|Math\.random|JSON\.\w+|console\.\w+|set(Timeout|Interval))$/;

/** `path` is a global or one of its members, such as `fetch` or `process.env`. */
export function obstacleIn(path: string): string | undefined {
  const [name = '', member = ''] = path.split('.');
  const isCopied =
    name === 'process' ? !SHARED_BY_PROCESS.has(member) : /^Bun(\.env|\.argv)?$/.test(path);
  if (isCopied) return `uses ${path}, of which the worker has only a copy`;
  const isStream = name === 'process' && (member === 'stdout' || member === 'stderr');
  const isChanged = isStream ? isWriteReplaced(member) : [name, path].some(isReplaced);
  return isChanged ? `uses ${path}, which the program has replaced` : undefined;
}

function isReplaced(path: string): boolean {
  if (!OFTEN_WRAPPED.test(path)) return false;
  const names = path.split('.');
  const value = names.reduce<unknown>(
    (owner, name) => Reflect.get(Object(owner), name),
    globalThis,
  );
  if (typeof value !== 'function') return false;
  if ('mock' in value || 'clock' in value) return true;
  const source = Function.prototype.toString.call(value);
  // A wrapper has source of its own. A Proxy or a bound function has none, and no name in it.
  if (IS_BUN) return !source.includes('[native code]') || !source.includes(` ${names.at(-1)}(`);
  // Node writes these in JavaScript.
  if (path === 'fetch') return !/undici|fetchImpl/i.test(source);
  return !/^(set|WebSocket)/.test(path) && !source.includes('[native code]');
}
