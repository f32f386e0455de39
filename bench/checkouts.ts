import { resolve } from 'node:path';

/** `BASELINE=../other-checkout` adds that ringlog as a contender, to show what a change is worth. */
export const BASELINE = process.env.BASELINE ? ['baseline'] : [];

/** All that the benchmark uses of ringlog, from this checkout or from the baseline. */
export async function loadRinglog(name: string) {
  const root = resolve(name === 'baseline' ? process.env.BASELINE : `${import.meta.dir}/..`);
  const load = (entry: string) => import(Bun.resolveSync(entry, root));
  return {
    ...(await load('ringlog')),
    ...(await load('ringlog/sinks')),
    ...(await load('ringlog/http')),
  };
}
