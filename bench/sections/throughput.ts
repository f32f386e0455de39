import { join } from 'node:path';
import { barChart } from '../chart.ts';
import { CONTENDERS } from '../contenders.ts';
import {
  figuresOf,
  inTempDir,
  interleaved,
  type Results,
  start,
  startPiped,
  verify,
} from '../harness.ts';
import { SCENARIOS } from '../scenarios.ts';
import { highest, lowest, resultsTable, table, times } from '../tables.ts';

async function measureOnce(name: string, scenario: string, path: string) {
  const { setUp } = SCENARIOS[scenario];
  const args = [name, scenario, path];
  const child =
    setUp === 'pipe' ? startPiped(path, 'throughput.ts', args) : start('throughput.ts', ...args);
  const figures = await figuresOf(child);
  if (setUp !== 'class' || name !== 'ringlog') await verify(path, figures.count);
  else if ((await Bun.file(path).json()) !== figures.count) throw new Error('Records are missing');
  return figures;
}

const measure = (names: string[], scenario: string) =>
  interleaved(names, (name) => inTempDir((path) => measureOnce(name, scenario, path)));

/** How many times better ringlog is than a peer at its best, in caller time and in rate. */
function lead(results: Results, peer: string) {
  const { callerNs, perSecond } = results.ringlog;
  const caller = lowest(results, peer, 'callerNs') / callerNs;
  return `${times(caller)} / ${times(perSecond / highest(results, peer, 'perSecond'))}`;
}

export async function request(imageFolder?: string) {
  const results = await measure(Object.keys(CONTENDERS), 'request');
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

/** `ONLY=printf,date` picks scenarios. */
export async function records() {
  const rows = [];
  for (const scenario of process.env.ONLY?.split(',') ?? Object.keys(SCENARIOS)) {
    const { title, setUp } = SCENARIOS[scenario];
    const peer = setUp === 'inline' ? 'pino, sync' : 'pino, batching';
    const { ringlog, [peer]: pino } = await measure(['ringlog', peer], scenario);
    const leads = [
      pino.callerNs / ringlog.callerNs,
      ringlog.perSecond / pino.perSecond,
      pino.cpuNs / ringlog.cpuNs,
    ];
    rows.push([title, ringlog.callerNs, ringlog.perSecond, ringlog.cpuNs, ...leads.map(times)]);
  }
  const head = [
    'Caller, ns',
    'Records a second',
    'CPU, ns',
    'Lead in the call',
    'In rate',
    'In CPU',
  ];
  return table(['', ...head], rows);
}
