/** `bun run bench [--write] [section…]` prints the sections, and can put them into the manual. */
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { calls, events } from './sections/calls.ts';
import { latency } from './sections/latency.ts';
import { network } from './sections/network.ts';
import { server } from './sections/server.ts';
import { soak } from './sections/soak.ts';
import { spool } from './sections/spool.ts';
import { startup } from './sections/startup.ts';
import { records, request } from './sections/throughput.ts';
import { viewer } from './sections/viewer.ts';

const SECTIONS = {
  request,
  records,
  calls,
  events,
  latency,
  server,
  network,
  spool,
  soak,
  startup,
  viewer,
};
const DOCS = join(import.meta.dir, '../docs');

const { values, positionals } = parseArgs({
  options: { write: { type: 'boolean' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) throw new Error(`"${unknown}" is not one of ${Object.keys(SECTIONS).join(', ')}.`);

for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) {
  const text = await SECTIONS[name](values.write ? join(DOCS, 'images') : undefined);
  console.log(`## ${name}\n\n${text}\n`);
  if (!values.write) continue;
  const page = Bun.file(join(DOCS, 'performance.md'));
  const block = new RegExp(`(?<=<!-- bench ${name} -->).*?(?=<!-- end -->)`, 's');
  await page.write((await page.text()).replace(block, () => `\n\n${text}\n\n`));
}
