import { isError } from '../../core/codec/error-parts.ts';
import { millisecondsSince } from '../../core/duration.ts';
import type { LogLevels } from '../../core/levels.ts';
import { isFields } from '../../core/record.ts';
import { currentSinkContext } from '../../core/sink-context.ts';
import type { ChildLogger } from './child-logger.ts';
import { assertLogger } from './logger-argument.ts';
import { runtimeOf } from './runtime-of.ts';

type Method = Lowercase<LogLevels>;
type ConsoleMethod = (...args: unknown[]) => void;

/** The console's placeholders, and braces, which mean something only to ringlog. */
const TOKEN = /%[%sdfioOjc]|[{}]/g;

/**
 * Turns calls of the console's methods on this thread into records. Returns a function that undoes
 * it, and that also works with `using`.
 */
export function captureConsole(logger: ChildLogger): (() => void) & Disposable {
  assertLogger('captureConsole', logger);
  const group: ConsoleMethod = (...args) => {
    if (args.length > 0) write(logger, 'log', args);
  };
  const captures: Record<string, ConsoleMethod> = {
    log: (...args) => write(logger, 'log', args),
    info: (...args) => write(logger, 'info', args),
    debug: (...args) => write(logger, 'debug', args),
    warn: (...args) => write(logger, 'warn', args),
    error: (...args) => write(logger, 'error', args),
    dir: (value) => write(logger, 'log', [value]),
    dirxml: (...args) => write(logger, 'log', args),
    table: (rows) => write(logger, 'log', [rows]),
    group,
    groupCollapsed: group,
    groupEnd: () => {},
    ...countersAndTimers(logger),
    trace: (...args) => {
      if (logger.isEnabled('trace')) write(logger, 'trace', args, { stack: callersStack() });
    },
    assert: (holds, ...args) => {
      if (holds) return;
      const text = typeof args[0] === 'string' ? `: ${args.shift()}` : '';
      write(logger, 'error', [`Assertion failed${text}`, ...args]);
    },
  };

  let isActive = true;
  const methods = console as unknown as Record<string, ConsoleMethod>;
  const undos = Object.entries(captures).map(([name, capture]) => {
    const original = methods[name] as ConsoleMethod;
    const replacement: ConsoleMethod = (...args) => {
      // What a sink or a listener prints would come back to it as a record, without end.
      const isOurs = isActive && currentSinkContext() === undefined && isOpen(logger);
      const { locator } = runtimeOf(logger).writer;
      if (!isOurs) original.apply(console, args);
      else if (locator) locator.within(replacement, () => capture(...args));
      else capture(...args);
    };
    methods[name] = replacement;
    // If someone has wrapped it since, it stays in their chain and passes calls through.
    return () => {
      if (methods[name] === replacement) methods[name] = original;
    };
  });
  const restore = (): void => {
    isActive = false;
    for (const undo of undos) undo();
  };
  return Object.assign(restore, { [Symbol.dispose]: restore });
}

/** The console's counters and timers cannot be read, so the capture keeps its own. */
function countersAndTimers(logger: ChildLogger): Record<string, ConsoleMethod> {
  const counts = new Map<unknown, number>();
  const starts = new Map<unknown, number>();
  const timeLog: ConsoleMethod = (label = 'default', ...args) => {
    const start = starts.get(label);
    if (start === undefined) return write(logger, 'warn', ['There is no timer "%s"', label]);
    const durationMs = millisecondsSince(start);
    write(logger, 'log', ['%s: %d ms', label, durationMs, ...args], { durationMs });
  };
  return {
    count: (label = 'default') => {
      const count = (counts.get(label) ?? 0) + 1;
      counts.set(label, count);
      write(logger, 'log', ['%s: %d', label, count], { count });
    },
    countReset: (label = 'default') => void counts.delete(label),
    time: (label = 'default') => {
      if (!starts.has(label)) starts.set(label, performance.now());
    },
    timeLog,
    timeEnd: (label = 'default') => {
      timeLog(label);
      starts.delete(label);
    },
  };
}

/** Values go to the logger as they are, so that it redacts them and the worker renders them. */
function write(logger: ChildLogger, method: Method, args: unknown[], extra?: object): void {
  const [first] = args;
  if (args.length <= 1) {
    const isBody = is(isError, first) || is(isFields, first);
    if (isBody && !extra) logger[method](first);
    else if (typeof first === 'string') logger[method]({ message: first, ...extra });
    else logger[method]({ ...extra }, args.length === 0 ? '' : '%s', ...args);
    return;
  }
  const fields = { ...extra };
  if (typeof first === 'string') logger[method](fields, ...asPrintf(first, args.slice(1)));
  else logger[method](fields, '%s', ...args);
}

/** Even a test of its kind throws on a revoked Proxy. */
function is(test: (value: unknown) => boolean, value: unknown): boolean {
  try {
    return test(value);
  } catch {
    return false;
  }
}

/** Escapes braces, and leaves out each `%c` with its CSS. */
function asPrintf(format: string, values: unknown[]): [string, ...unknown[]] {
  let next = 0;
  const template = format.replace(TOKEN, (token) => {
    if (token.length === 1) return token + token;
    if (token === '%%' || next >= values.length) return token;
    if (token !== '%c') next++;
    else values.splice(next, 1);
    return token === '%c' ? '' : token;
  });
  return [template, ...values];
}

/** Without the headline and the three frames of this file. */
function callersStack(): string | undefined {
  return new Error().stack?.split('\n').slice(4).join('\n');
}

function isOpen(logger: ChildLogger): boolean {
  try {
    runtimeOf(logger).flusher.assertOpen();
    return true;
  } catch {
    return false;
  }
}
