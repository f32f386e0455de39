import { PINOS } from '../contenders.ts';
import { figuresOf, firstLineOf, inTempDir, interleaved, start, verify } from '../harness.ts';
import { highest, table, times } from '../tables.ts';

const NONE = 'no logging';

async function requestsPerSecond(url: string, seconds: number) {
  const report = await Bun.$`wrk --threads 1 --connections 32 --duration ${seconds}s ${url}`.text();
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)?.[1]);
}

export async function server() {
  if (!Bun.which('wrk')) throw new Error('The server section needs wrk: apt-get install wrk');
  const results = await interleaved([NONE, 'ringlog', 'bare', ...PINOS], (name) =>
    inTempDir(async (path) => {
      const child = start('server.ts', name, path);
      const url = await firstLineOf(child);
      await requestsPerSecond(url, 1);
      const perSecond = await requestsPerSecond(url, 3);
      child.stdin.end();
      const { count } = await figuresOf(child);
      if (name !== NONE) await verify(path, count);
      return { perSecond };
    }),
  );
  const lost = (perSecond: number) => 1 - perSecond / results[NONE].perSecond;
  const rows = Object.entries(results).map(([name, { perSecond }]) => [
    name,
    perSecond,
    `${(lost(perSecond) * 100).toFixed(0)}%`,
  ]);
  const share = lost(results.ringlog.perSecond) / lost(highest(results, 'pino', 'perSecond'));
  return `${table(['', 'Requests a second', 'Lost'], rows)}

ringlog loses ${times(share)} as many as pino at its best.`;
}
