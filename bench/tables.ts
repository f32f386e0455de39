import type { Results } from './harness.ts';

export const rounded = (value: number) =>
  Number(value.toPrecision(3)).toLocaleString('en', { maximumFractionDigits: 3 });

export const times = (ratio: number) => `${ratio.toFixed(ratio < 2 ? 2 : 1)}×`;

export function table(head: string[], rows: (string | number)[][]) {
  const cell = (value: string | number) => (typeof value === 'number' ? rounded(value) : value);
  const rule = head.map((_, index) => (index === 0 ? '---' : '--:'));
  return [head, rule, ...rows].map((row) => `| ${row.map(cell).join(' | ')} |`).join('\n');
}

/** A row for each contender. `columns` gives the heading of each figure to show. */
export function resultsTable(results: Results, columns: Record<string, string>) {
  return table(
    ['', ...Object.values(columns)],
    Object.entries(results).map(([name, figures]) => [
      name,
      ...Object.keys(columns).map((key) => figures[key] ?? ''),
    ]),
  );
}

/** One figure of every contender whose name starts with `family`. */
export const figuresOfAll = (results: Results, family: string, key: string) =>
  Object.entries(results).flatMap(([name, figures]) =>
    name.startsWith(family) ? figures[key] : [],
  );

export const lowest = (results: Results, family: string, key: string) =>
  Math.min(...figuresOfAll(results, family, key));

export const highest = (results: Results, family: string, key: string) =>
  Math.max(...figuresOfAll(results, family, key));
