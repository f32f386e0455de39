import { join } from 'node:path';
import { barChart } from '../chart.ts';
import { BASELINE } from '../checkouts.ts';
import { LIBRARIES } from '../contenders.ts';
import { inTempDir, median, type Results, ROUNDS, verify } from '../harness.ts';
import { SCENARIOS } from '../scenarios.ts';
import { highest, lowest, resultsTable, table, times } from '../tables.ts';
import { COPIES, Player, sum } from '../turns.ts';

const WARM_UP_MS = 500;
const TURN_MS = 100;
const TURNS = 4 * ROUNDS;
const BURSTS_IN_A_TURN = 6;

function enter(name: string, scenario: string, path: string) {
  const output = SCENARIOS[scenario].setUp === 'pipe' ? path : undefined;
  const player = new Player('throughput.ts', [name, scenario, path], { output });
  return { name, path, player, costs: [], seconds: 0, before: undefined, after: undefined };
}

type Entry = ReturnType<typeof enter>;

async function takeTurns(entries: Entry[]) {
  for (const { player } of entries) {
    await player.ask('flood', WARM_UP_MS);
    await player.ask('bursts', 5 * BURSTS_IN_A_TURN);
  }
  for (let turn = 0; turn < TURNS; turn++) {
    for (const { player, costs } of entries)
      costs.push(...(await player.ask('bursts', BURSTS_IN_A_TURN)).costs);
  }
  for (const entry of entries) entry.before = await entry.player.ask('usage');
  for (let turn = 0; turn < TURNS; turn++) {
    for (const entry of entries)
      entry.seconds += (await entry.player.ask('flood', TURN_MS)).seconds;
  }
  for (const entry of entries) entry.after = await entry.player.ask('usage');
}

async function closeAndVerify({ name, path, player, after }: Entry, scenario: string) {
  await player.ask('close');
  await player.end();
  if (SCENARIOS[scenario].setUp !== 'class' || name.startsWith('pino'))
    await verify(path, after.count);
  else if ((await Bun.file(path).json()) !== after.count) throw new Error('Records are missing');
}

function figuresOf(copies: Entry[]) {
  const added = (key: string) => sum(copies, ({ before, after }) => after[key] - before[key]);
  return {
    callerNs: sum(copies, ({ costs }) => median(costs)) / copies.length,
    perSecond: added('count') / sum(copies, ({ seconds }) => seconds),
    cpuNs: added('cpuNs') / added('count'),
    peakMb: Math.max(...copies.map(({ after }) => after.peakMb)),
  };
}

/** One copy of each contender at a time, because each writes up to a gigabyte. */
async function measure(names: string[], scenario: string): Promise<Results> {
  const all: Entry[] = [];
  for (let copy = 0; copy < COPIES; copy++) {
    await inTempDir(async (path) => {
      const entries = names.map((name, index) => enter(name, scenario, `${path}.${index}`));
      await takeTurns(entries);
      for (const entry of entries) await closeAndVerify(entry, scenario);
      all.push(...entries);
    });
  }
  return Object.fromEntries(
    names.map((name) => [name, figuresOf(all.filter((entry) => entry.name === name))]),
  );
}

/** How many times better ringlog is than a peer at its best, in caller time and in rate. */
function lead(results: Results, peer: string) {
  const { callerNs, perSecond } = results.ringlog;
  const caller = lowest(results, peer, 'callerNs') / callerNs;
  return `${times(caller)} / ${times(perSecond / highest(results, peer, 'perSecond'))}`;
}

export async function request(imageFolder?: string) {
  const results = await measure(LIBRARIES, 'request');
  if (imageFolder) {
    const chart = barChart(results, {
      callerNs: 'Time in the call, ns (less is better)',
      perSecond: 'Records a second, to a file',
    });
    await Bun.write(join(imageFolder, 'performance.svg'), chart);
  }
  const { callerNs } = results.ringlog;
  return `${resultsTable(results, {
    callerNs: 'Caller, ns',
    perSecond: 'Records a second',
    cpuNs: 'CPU, ns',
    peakMb: 'Peak, MB',
  })}

ringlog's lead over bare in caller time / rate is ${lead(results, 'bare')}.
With a journal, a call takes ${times(results['ringlog, journal'].callerNs / callerNs)} as long.`;
}

/** `ONLY=printf,date` picks scenarios. */
export async function records() {
  const rows = [];
  for (const scenario of process.env.ONLY?.split(',') ?? Object.keys(SCENARIOS)) {
    const { title, setUp } = SCENARIOS[scenario];
    const peer = setUp === 'inline' ? 'pino, sync' : 'pino, batching';
    const { [peer]: pino, ...ours } = await measure(['ringlog', peer, ...BASELINE], scenario);
    for (const [name, { callerNs, perSecond, cpuNs }] of Object.entries(ours)) {
      const leads = [pino.callerNs / callerNs, perSecond / pino.perSecond, pino.cpuNs / cpuNs];
      rows.push([name === 'ringlog' ? title : name, ...leads.map(times)]);
    }
  }
  return table(['', 'Lead in the call', 'In rate', 'In CPU'], rows);
}
