/** Runs measurements in processes of their own, in turns, and checks what they wrote. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const ROUNDS = Number(process.env.ROUNDS ?? 3);

export type Figures = Record<string, number>;
/** By contender. */
export type Results = Record<string, Figures>;

export const quantile = (values: ArrayLike<number>, share: number) =>
  Float64Array.from(values).sort()[Math.min(values.length - 1, Math.floor(values.length * share))];

export const median = (values: ArrayLike<number>) => quantile(values, 0.5);

export const turn = () => new Promise((resolve) => setImmediate(resolve));

export async function inTempDir<Result>(work: (path: string) => Promise<Result>) {
  const dir = mkdtempSync(join(tmpdir(), 'ringlog-bench-'));
  try {
    return await work(join(dir, 'out.log'));
  } finally {
    rmSync(dir, { recursive: true, force: true });
  }
}

export const start = (script: string, ...args: string[]) =>
  Bun.spawn([process.execPath, join(import.meta.dir, 'processes', script), ...args], {
    stdin: 'pipe',
  });

/** The first line that a script prints, such as its port. */
export async function firstLineOf(child: ReturnType<typeof start>) {
  const reader = child.stdout.getReader();
  const { value } = await reader.read();
  reader.releaseLock();
  return Buffer.from(value ?? [])
    .toString()
    .trim();
}

/** The figures that a script prints, as JSON, on its last line. */
export async function figuresOf(child: ReturnType<typeof start>): Promise<Figures> {
  let output = '';
  for await (const chunk of child.stdout) output += Buffer.from(chunk);
  if ((await child.exited) !== 0) throw new Error(`A measurement failed:\n${output}`);
  return JSON.parse(output.trimEnd().split('\n').at(-1) as string);
}

/** From /proc where there is one, because `maxRSS` starts at what the parent had at the fork. */
export async function peakMegabytes() {
  const status = await Bun.file('/proc/self/status')
    .text()
    .catch(() => '');
  return Number(/VmHWM:\s*(\d+)/.exec(status)?.[1] ?? process.resourceUsage().maxRSS) / 1024;
}

/** Every name once in each round, so that a slow spell of the machine hits all alike. */
export async function interleaved(
  names: string[],
  measure: (name: string) => Promise<Figures>,
  count = ROUNDS,
): Promise<Results> {
  const rounds = new Map(names.map((name) => [name, [] as Figures[]]));
  for (let round = 0; round < count; round++) {
    for (const [name, results] of rounds) results.push(await measure(name));
  }
  const medians = (results: Figures[]) =>
    Object.fromEntries(
      Object.keys(results[0]).map((key) => [key, median(results.map((each) => each[key]))]),
    );
  return Object.fromEntries([...rounds].map(([name, results]) => [name, medians(results)]));
}

export async function* linesOf(path: string) {
  let rest = '';
  const decoder = new TextDecoder();
  for await (const chunk of Bun.file(path).stream()) {
    const lines = (rest + decoder.decode(chunk, { stream: true })).split('\n');
    rest = lines.pop() as string;
    yield* lines;
  }
  if (rest !== '') throw new Error('The last line is not whole');
}

const RECORD_NUMBER = /(?:"n":|\bn=|\bn: |"sent )(\d+)(?:[,}]|$| bytes)/;

/** Throws unless the file has exactly `count` records, whole and in order. */
export async function verify(path: string, count: number) {
  let next = 0;
  for await (const line of linesOf(path)) {
    const isJson = line.startsWith('{');
    if (isJson) JSON.parse(line);
    const n = RECORD_NUMBER.exec(isJson ? line : Bun.stripANSI(line))?.[1];
    if ((isJson || n !== undefined) && Number(n) !== next++)
      throw new Error(`Record ${next - 1} is missing`);
  }
  if (next !== count) throw new Error(`${next} of ${count} records were written`);
}
