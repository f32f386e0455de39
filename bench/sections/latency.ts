import { PINOS } from '../contenders.ts';
import { figuresOf, inTempDir, interleaved, start, verify } from '../harness.ts';
import { lowest, resultsTable, rounded, times } from '../tables.ts';

export async function latency() {
  const results = await interleaved(['ringlog', 'bare', ...PINOS], (name) =>
    inTempDir(async (path) => {
      const figures = await figuresOf(start('latency.ts', name, path));
      await verify(path, figures.count);
      return figures;
    }),
  );
  const { p999, loneMs, idlePercent } = results.ringlog;
  return `${resultsTable(results, { p50: 'Median, ns', p99: 'p99, ns', p999: 'p99.9, ns' })}

pino's best p99.9 is ${times(lowest(results, 'pino', 'p999') / p999)} ringlog's. A record after a quiet spell is in the file after a median of
${rounded(loneMs)} ms. The idle process uses ${idlePercent.toFixed(2)}% of a core.`;
}
