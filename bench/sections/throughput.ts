import { join } from 'node:path';
import { barChart } from '../chart.ts';
import { CONTENDERS, PINOS } from '../contenders.ts';
import { figuresOf, inTempDir, interleaved, type Results, start, verify } from '../harness.ts';
import { SCENARIOS } from '../scenarios.ts';
import { figuresOfAll, highest, lowest, resultsTable, table, times } from '../tables.ts';

const PEERS = ['pino', 'LogTape', 'winston', 'bare'];

function contendersFor(scenario: string) {
  const { feature } = SCENARIOS[scenario];
  if (scenario === 'request') return Object.keys(CONTENDERS);
  if (feature === 'pretty') return ['ringlog', 'pino, worker', 'pino, batching', 'LogTape'];
  return feature ? ['ringlog', ...PINOS] : ['ringlog', 'bare', ...PINOS, 'LogTape', 'winston'];
}

function measureThroughput(scenario: string) {
  return interleaved(contendersFor(scenario), (name) =>
    inTempDir(async (path) => {
      const figures = await figuresOf(start('throughput.ts', name, scenario, path));
      await verify(path, figures.count, SCENARIOS[scenario].feature !== 'pretty');
      return figures;
    }),
  );
}

/** How many times better ringlog is than a peer at its best, in caller time and in rate. */
function lead(results: Results, peer: string) {
  if (figuresOfAll(results, peer, 'callerNs').length === 0) return '';
  const { callerNs, perSecond } = results.ringlog;
  const caller = lowest(results, peer, 'callerNs') / callerNs;
  return `${times(caller)} / ${times(perSecond / highest(results, peer, 'perSecond'))}`;
}

export async function request(imageFolder?: string) {
  const results = await measureThroughput('request');
  if (imageFolder) {
    const chart = barChart(results, {
      callerNs: 'Time in the call, ns (less is better)',
      perSecond: 'Records a second, to a file',
    });
    await Bun.write(join(imageFolder, 'performance.svg'), chart);
  }
  const { cpuNs, callerNs } = results.ringlog;
  return `${resultsTable(results, {
    callerNs: 'Caller, ns',
    perSecond: 'Records a second',
    cpuNs: 'CPU, ns',
    peakMb: 'Peak, MB',
  })}

ringlog's lead in caller time / rate is ${lead(results, 'pino')} over pino and ${lead(results, 'bare')} over bare.
It uses ${times(cpuNs / lowest(results, 'pino', 'cpuNs'))} pino's CPU. With a journal, a call takes ${times(results['ringlog, journal'].callerNs / callerNs)} as long.`;
}

export async function records() {
  const rows = [];
  for (const [scenario, { title }] of Object.entries(SCENARIOS)) {
    if (scenario === 'request') continue;
    const results = await measureThroughput(scenario);
    const { callerNs, perSecond } = results.ringlog;
    rows.push([title, callerNs, perSecond, ...PEERS.map((peer) => lead(results, peer))]);
  }
  return table(
    ['', 'Caller, ns', 'Records a second', ...PEERS.map((peer) => `Over ${peer}`)],
    rows,
  );
}
