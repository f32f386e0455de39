import type { Results } from './harness.ts';
import { rounded } from './tables.ts';

const LABEL_WIDTH = 130;
const PANEL_WIDTH = 340;
const BAR_WIDTH = 255;
const ROW_HEIGHT = 24;
const TOP = 40;

/** An SVG with a row for each contender, and a panel of bars for each figure in `panels`. */
export function barChart(results: Results, panels: Record<string, string>) {
  const rows = Object.entries(results);
  const top = (row: number) => TOP + row * ROW_HEIGHT;
  const labels = rows.map(
    ([name], row) =>
      `<text x="${LABEL_WIDTH - 10}" y="${top(row) + 13}" text-anchor="end">${name}</text>`,
  );
  const bars = Object.entries(panels).flatMap(([key, title], panel) => {
    const left = LABEL_WIDTH + panel * PANEL_WIDTH;
    const largest = Math.max(...rows.map(([, figures]) => figures[key]));
    return [
      `<text x="${left}" y="24" font-weight="bold">${title}</text>`,
      ...rows.flatMap(([name, figures], row) => {
        const width = Math.max(1, Math.round((figures[key] / largest) * BAR_WIDTH));
        const fill = name.startsWith('ringlog') ? '#0b7285' : '#adb5bd';
        return [
          `<rect x="${left}" y="${top(row)}" width="${width}" height="17" fill="${fill}"/>`,
          `<text x="${left + width + 6}" y="${top(row) + 13}">${rounded(figures[key])}</text>`,
        ];
      }),
    ];
  });
  const width = LABEL_WIDTH + Object.keys(panels).length * PANEL_WIDTH;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top(rows.length) + 10}" font-family="sans-serif" font-size="13" fill="#212529">
<title>${Object.values(panels).join('; ')}</title>
<rect width="100%" height="100%" fill="#fff"/>
${[...labels, ...bars].join('\n')}
</svg>
`;
}
