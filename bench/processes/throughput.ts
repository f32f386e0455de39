/** One contender and one scenario. It logs in bursts with pauses, or as fast as it goes. */
import { CONTENDERS } from '../contenders.ts';
import { peakMegabytes, turn } from '../harness.ts';
import { SCENARIOS } from '../scenarios.ts';
import { answerRequests, cpuNanoseconds } from '../turns.ts';

const BURST = 1000;

const [name, scenarioName, path] = process.argv.slice(2);
const scenario = SCENARIOS[scenarioName];
const make = scenario.prepare();
const { log, flush, close } = await CONTENDERS[name](path, scenario);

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

await answerRequests({
  async bursts(bursts: number) {
    const costs = [];
    while (costs.length < bursts) {
      costs.push(timedBurst());
      await Bun.sleep(scenarioName === 'pretty' ? 5 : 2);
    }
    await flush();
    return { costs };
  },
  async flood(milliseconds: number) {
    const started = performance.now();
    for (; performance.now() - started < milliseconds; await turn()) burst();
    await flush();
    return { seconds: (performance.now() - started) / 1000 };
  },
  usage: async () => ({ count, cpuNs: cpuNanoseconds(), peakMb: await peakMegabytes() }),
  async close() {
    await close();
  },
});
