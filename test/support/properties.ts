import * as fc from 'fast-check';

/** Seeded, so that a failure comes back. `SEED` picks other cases. */
export const runs = (numRuns: number) => ({ numRuns, seed: Number(process.env.SEED ?? 1) });

/** Any UTF-16 at all: controls, quotes, astral characters and lone surrogates. */
export const anyText = fc.string({
  unit: fc.oneof(
    { weight: 6, arbitrary: fc.string({ unit: 'binary-ascii', minLength: 1, maxLength: 1 }) },
    { weight: 2, arbitrary: fc.constantFrom('"', '\\', '\n', 'é', '漢', '😀', '\u2028') },
    { weight: 1, arbitrary: fc.integer({ min: 0, max: 0xffff }).map(String.fromCharCode) },
  ),
  maxLength: 40,
});

export const sample = async (arbitrary, count: number) => [
  ...(await fc.sample(arbitrary, runs(count))),
];
