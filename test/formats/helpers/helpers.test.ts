import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { diff, header, highlightHtml, progressBar, separator, style, table } from 'ringlog/formats';
import { SEEDED } from '../render.ts';

const styledPieces = ({ text, ranges }) =>
  ranges.map(([start, end, name]) => `${name} ${text.slice(start, end)}`);

test('a table aligns by display width, numbers to the right, and keeps a cell on its line', () => {
  const shown = table([
    { name: '日本', cpu: 5 },
    { name: style.green('db'), cpu: 1200, note: 'a\nb' },
  ]);
  expect(shown.text.split('\n')).toEqual([
    '┌──────┬──────┬──────┐',
    '│ name │  cpu │ note │',
    '├──────┼──────┼──────┤',
    '│ 日本 │    5 │      │',
    '│ db   │ 1200 │ a\\nb │',
    '└──────┴──────┴──────┘',
  ]);
  expect(styledPieces(shown)).toEqual(expect.arrayContaining(['bold name', 'green db']));
});

test('a table takes chosen columns, cuts long cells, and may be empty', () => {
  expect(table([{ a: 1, b: 'abcdef' }], { columns: ['b'], maxCellWidth: 4 }).text).toContain(
    '\n│ abc… │\n',
  );
  expect(table([]).text).toBe('(empty table)');
});

test('headers and separators fill their width', () => {
  expect(header('🚀 Deploy', { width: 16 }).text).toBe('── 🚀 Deploy ───');
  expect(separator({ character: '=', width: 50 }).text).toBe('='.repeat(50));
  expect(() => separator({ width: -1 })).toThrow('"width" must be');
});

test.each([
  [50, '██░░  50%'],
  [99.9, '███░  99%'],
  [140, '████ 100%'],
  [Number.NaN, '░░░░   0%'],
])('a progress bar at %p', (percent, text) => {
  expect(progressBar(percent, { width: 4 }).text).toBe(text);
});

test('a diff lists what changed, by path', () => {
  const before = { same: new Date(0), user: { name: 'a', 'x y': 1 }, list: [1] };
  const after = { same: new Date(0), user: { name: 'b' }, list: [1, { n: 2 }] };
  expect(diff(before, after).text.split('\n')).toEqual([
    '~ user.name: "a" → "b"',
    '- user["x y"]: 1',
    '+ list[1]: { n: 2 }',
  ]);
  expect(diff(before, before).text).toBe('(no changes)');
});

test('HTML is highlighted by part', () => {
  expect(
    styledPieces(highlightHtml('<span class="a>b">Hi</span><!-- <c> -->', { content: 'bold' })),
  ).toEqual([
    'blue <span',
    'cyan class',
    'dim =',
    'green "a>b"',
    'blue >',
    'bold Hi',
    'blue </span',
    'blue >',
    'dim <!-- <c> -->',
  ]);
});

test('any text comes through highlighting unchanged, in ranges that do not overlap', () => {
  const unit = fc.constantFrom(
    '<',
    '>',
    '<a',
    '</',
    '<!--',
    '-->',
    '"',
    "'",
    '=',
    ' ',
    '/',
    'b',
    '\n',
  );
  const property = fc.property(fc.string({ unit, size: 'medium' }), (html) => {
    const { text, ranges } = highlightHtml(html);
    const offsets = [0, ...ranges.flatMap((range) => range.slice(0, 2)), html.length];
    expect(text).toBe(html);
    expect(offsets).toEqual(offsets.toSorted((first, second) => first - second));
  });
  fc.assert(property, SEEDED);
});
