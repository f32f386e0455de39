/**
 * A shared machine's speed changes from second to second. So contenders stay alive side by side and
 * take short turns, and each runs in several processes, because no two compile their code alike.
 */
import { join } from 'node:path';

export const COPIES = Number(process.env.COPIES ?? 2);

interface Placement {
  /** Its standard output goes through a pipe into this file. */
  output?: string;
  /** It runs on this core alone, and the reader of its output on the other. */
  core?: 0 | 1;
}

/** A script from processes/ that calls `answerRequests`. */
export class Player {
  readonly #child;
  readonly #answers;

  constructor(script: string, args: string[], { output = '/dev/null', core }: Placement = {}) {
    const on = (cpu: number) => (core === undefined ? '' : `taskset --cpu-list ${cpu}`);
    const pipeline = `${on(core)} "$@" | ${on(1 - core)} cat >>"$0"`;
    const program = [process.execPath, join(import.meta.dir, 'processes', script), ...args];
    this.#child = Bun.spawn(['bash', '-o', 'pipefail', '-c', pipeline, output, ...program], {
      stdin: 'pipe',
      stderr: 'pipe',
    });
    this.#answers = this.#child.stderr.getReader();
  }

  async ask(name: string, ...args: unknown[]) {
    this.#child.stdin.write(`${JSON.stringify([name, ...args])}\n`);
    await this.#child.stdin.flush();
    let text = '';
    while (!text.endsWith('\n')) {
      const { value } = await this.#answers.read();
      if (!value) throw new Error(`A measurement ended during "${name}":\n${text}`);
      text += Buffer.from(value);
    }
    if (!text.startsWith('{')) throw new Error(`A measurement failed in "${name}":\n${text}`);
    return JSON.parse(text);
  }

  async end() {
    this.#child.stdin.end();
    if ((await this.#child.exited) !== 0) throw new Error('A measurement failed at its end');
  }
}

/** The other end of a `Player`. It answers on stderr, because some contenders log to stdout. */
export async function answerRequests(handlers: Record<string, (...args) => unknown>) {
  for await (const line of console) {
    if (line === '') continue;
    const [name, ...args] = JSON.parse(line);
    console.error(JSON.stringify((await handlers[name](...args)) ?? {}));
  }
  process.exit();
}

/** User and system time of all of this process's threads. */
export function cpuNanoseconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

export const sum = <Item>(items: Item[], figureOf: (item: Item) => number) =>
  items.reduce((total, item) => total + figureOf(item), 0);
