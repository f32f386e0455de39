import { figuresOf, firstLineOf, inTempDir, interleaved, linesOf, startPiped } from '../harness.ts';
import { table, times } from '../tables.ts';

const NONE = 'no logging';
const ON_FIRST_CORE = ['taskset', '--cpu-list', '0'];

async function load(url: string, seconds: number) {
  const options = ['--threads', 1, '--connections', 32, '--duration', `${seconds}s`];
  await Bun.$`taskset --cpu-list 1 wrk ${options} ${url}users/7?tab=orders`.quiet();
}

async function measure(name: string, path: string) {
  const child = startPiped(path, 'server.ts', [name], ON_FIRST_CORE);
  const url = await firstLineOf(child);
  await load(url, 2);
  child.stdin.write('report\n');
  await child.stdin.flush();
  const before = JSON.parse(await firstLineOf(child));
  await load(url, 3);
  child.stdin.end();
  const after = await figuresOf(child);

  let lines = 0;
  for await (const line of linesOf(path)) if (JSON.parse(line).requestId) lines++;
  if (name !== NONE && lines !== 2 * after.requests) {
    throw new Error(`${lines} lines were written for ${after.requests} requests`);
  }
  const requests = after.requests - before.requests;
  return { perSecond: requests / 3, cpuNs: (after.cpuNs - before.cpuNs) / requests };
}

export async function server() {
  if (!Bun.which('wrk')) throw new Error('The server section needs wrk: apt-get install wrk');
  const results = await interleaved([NONE, 'ringlog', 'pino'], (name) =>
    inTempDir((path) => measure(name, path)),
  );
  const added = (name: string) => results[name].cpuNs - results[NONE].cpuNs;
  const rows = Object.entries(results).map(([name, { perSecond, cpuNs }]) => [
    name,
    perSecond,
    cpuNs,
    name === NONE ? '' : added(name),
  ]);
  return `${table(['', 'Requests a second', 'CPU for a request, ns', 'Added by logging, ns'], rows)}

ringlog adds ${times(added('ringlog') / added('pino'))} the CPU that pino adds.`;
}
