/** One contender and one scenario: bursts of 1,000 with pauses, then as fast as it goes. */
import { CONTENDERS } from '../contenders.ts';
import { median, peakMegabytes, turn } from '../harness.ts';
import { SCENARIOS } from '../scenarios.ts';

const BURST = 1000;
const WARM_UP_MS = 500;
const BURSTS_MS = 600;
const SUSTAINED_MS = 1000;

const [name, scenarioName, path] = process.argv.slice(2);
const scenario = SCENARIOS[scenarioName];
const make = scenario.prepare();
const { log, close } = await CONTENDERS[name](path, scenario);

let count = 0;
function burst() {
  const first = count;
  for (let n = first; n < first + BURST; n++) log(make(n), n);
  count += BURST;
}

/** Only the calls are timed. Building the objects is the program's work, whatever it logs with. */
function timedBurst() {
  const records = Array.from({ length: BURST }, (_, index) => make(count + index));
  const started = Bun.nanoseconds();
  for (let index = 0; index < BURST; index++) log(records[index], count++);
  return (Bun.nanoseconds() - started) / BURST;
}

async function flood(milliseconds: number) {
  for (const end = performance.now() + milliseconds; performance.now() < end; await turn()) burst();
}

await flood(WARM_UP_MS);
await Bun.sleep(200);

const costs = [];
for (const end = performance.now() + BURSTS_MS; performance.now() < end; ) {
  costs.push(timedBurst());
  await Bun.sleep(scenarioName === 'pretty' ? 5 : 3);
}
await Bun.sleep(100);

const before = { count, cpu: process.cpuUsage(), time: performance.now() };
await flood(SUSTAINED_MS);
await close();
const seconds = (performance.now() - before.time) / 1000;
const { user, system } = process.cpuUsage(before.cpu);
const sustained = count - before.count;

console[scenario.setUp === 'pipe' ? 'error' : 'log'](
  JSON.stringify({
    count,
    // The first half warms up.
    callerNs: median(costs.slice(costs.length >> 1)),
    perSecond: sustained / seconds,
    cpuNs: ((user + system) * 1000) / sustained,
    peakMb: await peakMegabytes(),
  }),
);
