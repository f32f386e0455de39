import { figuresOf, inTempDir, interleaved, start } from '../harness.ts';
import { table } from '../tables.ts';

const CASES = {
  'A file': [],
  'A file, and a sink that never answers': ['stuck'],
  'A file, every key and template new': ['distinct'],
};

async function peakOf(count: number, flags: string[]) {
  const figures = await inTempDir((path) =>
    figuresOf(start('soak.ts', `${count}`, path, ...flags)),
  );
  return figures.peakMb;
}

export async function soak() {
  const results = await interleaved(Object.keys(CASES), async (name) => ({
    short: await peakOf(500_000, CASES[name]),
    long: await peakOf(5_000_000, CASES[name]),
  }));
  return table(
    ['', 'Peak at 0.5 million, MB', 'Peak at 5 million, MB', 'Growth'],
    Object.entries(results).map(([name, { short, long }]) => [
      name,
      short,
      long,
      `${Math.round((long / short - 1) * 100)}%`,
    ]),
  );
}
