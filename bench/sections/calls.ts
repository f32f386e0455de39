import { figuresOf, interleaved, start } from '../harness.ts';
import { resultsTable } from '../tables.ts';

export async function calls() {
  const results = await interleaved(['ringlog', 'ringlog, location', 'pino'], (name) =>
    figuresOf(start('calls.ts', name)),
  );
  return resultsTable(results, {
    disabledNs: 'Level off, ns',
    textNs: 'A message, ns',
    childNs: 'A child, ns',
    objects: 'Objects allocated for a request',
  });
}
