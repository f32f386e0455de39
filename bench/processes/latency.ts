/** Every call timed at a steady 100,000 a second; then lone records; then nothing at all. */
import { fstatSync, openSync } from 'node:fs';
import { CONTENDERS } from '../contenders.ts';
import { median, quantile, turn } from '../harness.ts';
import { request } from '../scenarios.ts';

const INTERVAL_NS = 10_000;
const WARM_UP = 100_000;
const TIMED = 200_000;
const LONE = 40;
/** Long enough for the worker to fall asleep. */
const QUIET_MS = 120;
const IDLE_MS = 3000;
const NEVER_WOKEN = new Int32Array(new SharedArrayBuffer(4));

const [name, path] = process.argv.slice(2);
const { log, close } = await CONTENDERS[name](path);

let count = 0;
const costs = new Float64Array(WARM_UP + TIMED);
function logForOneMillisecond() {
  for (let left = 100, due = Bun.nanoseconds(); left > 0; left--, count++) {
    const fields = request(count);
    let started = Bun.nanoseconds();
    while (started < due) started = Bun.nanoseconds();
    log(fields, count);
    costs[count] = Bun.nanoseconds() - started;
    due += INTERVAL_NS;
  }
}
while (count < costs.length) {
  logForOneMillisecond();
  await turn();
}
const timed = costs.subarray(WARM_UP);
const figures = { p50: median(timed), p99: quantile(timed, 0.99), p999: quantile(timed, 0.999) };

// The batching set-ups of the peers hold a lone record until the process ends.
if (name === 'ringlog') {
  const fd = openSync(path, 'r');
  const delays = [];
  for (let index = 0; index < LONE; index++) {
    await Bun.sleep(QUIET_MS);
    const { size } = fstatSync(fd);
    const started = performance.now();
    log(request(count), count++);
    // A spinning thread would keep the worker from the core that it is woken on.
    while (fstatSync(fd).size === size) Atomics.wait(NEVER_WOKEN, 0, 0, 0.02);
    delays.push(performance.now() - started);
  }
  await Bun.sleep(1000);
  const before = process.cpuUsage();
  await Bun.sleep(IDLE_MS);
  const { user, system } = process.cpuUsage(before);
  Object.assign(figures, { loneMs: median(delays), idlePercent: (user + system) / 10 / IDLE_MS });
}
await close();
console.log(JSON.stringify({ count, ...figures }));
