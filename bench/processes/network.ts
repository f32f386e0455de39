import { EXPORTERS } from '../exporters.ts';
import { turn } from '../harness.ts';
import { request } from '../scenarios.ts';

const WARM_UP = 400_000;
const TIMED = 600_000;

const [name, url] = process.argv.slice(2);
const { log, pause, flush } = await EXPORTERS[name](url);

let count = 0;
async function send(records: number) {
  for (const end = count + records; count < end; ) {
    log(request(count++));
    if (count % 1000 === 0) await (pause?.(count) ?? turn());
  }
  await flush();
}

await send(WARM_UP);
const started = performance.now();
await send(TIMED);
console.log(JSON.stringify({ count, perSecond: (TIMED * 1000) / (performance.now() - started) }));
process.exit();
