import {
  figuresOf,
  firstLineOf,
  inTempDir,
  interleaved,
  linesOf,
  ROUNDS,
  startPiped,
} from '../harness.ts';
import { table, times } from '../tables.ts';

const NONE = 'no logging';
const NAMES = [NONE, 'ringlog', 'pino'];
const ON_FIRST_CORE = ['taskset', '--cpu-list', '0'];

async function startServer(name: string, path: string) {
  const child = startPiped(path, 'server.ts', [name], ON_FIRST_CORE);
  const url = await firstLineOf(child);
  async function load(seconds: number) {
    const options = ['--threads', 1, '--connections', 32, '--duration', `${seconds}s`];
    await Bun.$`taskset --cpu-list 1 wrk ${options} ${url}users/7?tab=orders`.quiet();
    await Bun.sleep(20);
    child.stdin.write('report\n');
    await child.stdin.flush();
    return JSON.parse(await firstLineOf(child));
  }
  let before = await load(3);
  return {
    async measure() {
      const after = await load(1);
      const requests = after.requests - before.requests;
      const cpuNs = (after.cpuNs - before.cpuNs) / requests;
      before = after;
      return { perSecond: requests, cpuNs };
    },
    async stopAndVerify() {
      child.stdin.end();
      const { requests } = await figuresOf(child);
      let lines = 0;
      for await (const line of linesOf(path)) if (JSON.parse(line).requestId) lines++;
      if (name !== NONE && lines !== 2 * requests) {
        throw new Error(`${lines} lines were written for ${requests} requests`);
      }
    },
  };
}

/** What logging adds is a small difference, so the servers take many turns of one second each. */
async function measureAll(path: string) {
  const servers = new Map<string, Awaited<ReturnType<typeof startServer>>>();
  for (const name of NAMES) servers.set(name, await startServer(name, `${path}.${name}`));
  const results = await interleaved(NAMES, (name) => servers.get(name).measure(), ROUNDS * 7);
  for (const each of servers.values()) await each.stopAndVerify();
  return results;
}

export async function server() {
  if (!Bun.which('wrk')) throw new Error('The server section needs wrk: apt-get install wrk');
  const results = await inTempDir(measureAll);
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
