import { figuresOf, inTempDir, start } from '../harness.ts';
import { table } from '../tables.ts';

const peakOf = async (count: number, flags: string[]) =>
  (await inTempDir((path) => figuresOf(start('soak.ts', `${count}`, path, ...flags)))).peakMb;

export async function soak() {
  const cases = { 'A file': [], 'A file, and a sink that never answers': ['stuck'] };
  const rows = [];
  for (const [title, flags] of Object.entries(cases)) {
    const [short, long] = [await peakOf(2_000_000, flags), await peakOf(20_000_000, flags)];
    rows.push([title, short, long, `${Math.round((long / short - 1) * 100)}%`]);
  }
  return table(['', 'Peak at 2 million, MB', 'Peak at 20 million, MB', 'Growth'], rows);
}
