import { workingDirectory } from '../../core/platform.ts';

/** The end of a stack's line, such as `(file:///app/a.ts:12:5)`. Firefox puts an `@` before it. */
const FRAME = /(?:\(|@(?=\w+:\/\/)|^\s*at (?!.*\())(?:async )?(.+?):(\d+):\d+\)?$/;
/** Enough to get past built-in functions such as `forEach`. */
const FRAMES = 3;

type Entry = (...args: never[]) => unknown;

/** Finds the place of a log call, for `location: true`. */
export class Locator {
  readonly #root = workingDirectory();
  #place: string | undefined;
  #isInCall = false;

  /** Runs a call that came in through the function `entry`. An adapter's wins over the logger's own. */
  within(entry: Entry, action: () => void): void {
    if (this.#isInCall) {
      action();
      return;
    }
    this.#isInCall = true;
    try {
      this.#place = this.#callerOf(entry);
      action();
    } finally {
      this.#isInCall = false;
      this.#place = undefined;
    }
  }

  /** The field for the call that is under way. */
  readonly fields = (): object | undefined =>
    this.#place === undefined ? undefined : { location: this.#place };

  #callerOf(entry: Entry): string | undefined {
    const { stackTraceLimit } = Error;
    const holder: { stack?: unknown } = {};
    try {
      Reflect.set(Error, 'stackTraceLimit', FRAMES);
      Error.captureStackTrace(holder, entry);
      for (const line of String(holder.stack).split('\n')) {
        const [, file, number] = FRAME.exec(line) ?? [];
        if (file && !/^(?:native|unknown|node:)|node_modules[\\/]ringlog[\\/]/.test(file))
          return `${this.#shortened(file)}:${number}`;
      }
    } catch {
      // The stack is nearly full, or this engine cannot capture one.
    } finally {
      Reflect.set(Error, 'stackTraceLimit', stackTraceLimit);
    }
    return undefined;
  }

  #shortened(file: string): string {
    const path = file.startsWith('file://') ? decodeURIComponent(file.slice(7)) : file;
    return this.#root && path.startsWith(this.#root) ? path.slice(this.#root.length) : path;
  }
}
