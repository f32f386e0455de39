import { figuresOf, interleaved, start } from '../harness.ts';
import { resultsTable, table, times } from '../tables.ts';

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

export async function events() {
  const { ringlog } = await interleaved(['ringlog'], () => figuresOf(start('events.ts')));
  const ratios = (name: string) =>
    ['Call', 'Written'].map((part) => times(ringlog[name + part] / ringlog[`ordinary${part}`]));
  return table(
    ['Time, against an ordinary call', 'In the call', 'Until it is written'],
    [
      ['At an own level', ...ratios('own')],
      ['To an explicit sink', ...ratios('explicit')],
    ],
  );
}
