import { CONTENDERS, PINOS } from './contenders.ts';
import {
  type Figures,
  figuresOf,
  inTempDir,
  interleaved,
  start,
  table,
  times,
  verify,
} from './harness.ts';
import { SCENARIOS } from './scenarios.ts';

export type Results = Record<string, Figures>;

function contendersFor(scenario: string) {
  const { feature } = SCENARIOS[scenario];
  if (scenario === 'request') return Object.keys(CONTENDERS);
  if (feature === 'pretty') return ['ringlog', 'pino, worker', 'pino, batching', 'LogTape'];
  return feature ? ['ringlog', ...PINOS] : ['ringlog', 'bare', ...PINOS, 'LogTape', 'winston'];
}

export function measureThroughput(scenario: string, names = contendersFor(scenario)) {
  return interleaved(names, (name) =>
    inTempDir(async (path) => {
      const figures = await figuresOf(start('throughput.ts', name, scenario, path));
      await verify(path, figures.count, SCENARIOS[scenario].feature !== 'pretty');
      return figures;
    }),
  );
}

export function figuresTable(results: Results) {
  return table(
    ['Logger', 'Caller, ns', 'Records a second', 'CPU, ns', 'Peak, MB'],
    Object.entries(results).map(([name, { callerNs, perSecond, cpuNs, peakMb }]) => [
      name,
      callerNs,
      perSecond,
      cpuNs,
      peakMb,
    ]),
  );
}

/** How many times better ringlog is than the best of `peers`, in caller time and in rate. */
function lead(results: Results, peers: string[]) {
  const ran = peers.flatMap((name) => results[name] ?? []);
  if (ran.length === 0) return '';
  const { callerNs, perSecond } = results.ringlog;
  const caller = Math.min(...ran.map((peer) => peer.callerNs)) / callerNs;
  return `${times(caller)} / ${times(perSecond / Math.max(...ran.map((peer) => peer.perSecond)))}`;
}

export function scenariosTable(all: Record<string, Results>) {
  return table(
    [
      'Record',
      'Caller, ns',
      'Records a second',
      'Over pino',
      'Over LogTape',
      'Over winston',
      'Over bare',
    ],
    Object.entries(all).map(([scenario, results]) => [
      SCENARIOS[scenario].title,
      results.ringlog.callerNs,
      results.ringlog.perSecond,
      ...[PINOS, ['LogTape'], ['winston'], ['bare']].map((peers) => lead(results, peers)),
    ]),
  );
}
