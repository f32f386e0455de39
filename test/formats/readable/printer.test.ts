import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { printValue } from 'ringlog/formats';
import { NOW, SEEDED, visible } from '../render.ts';

test.each([
  [
    [1n, -0.5, null, undefined, true, 'a"\\\n'],
    {},
    '[1n, -0.5, null, undefined, true, "a\\"\\\\\\n"]',
  ],
  [{ m: new Map([[1, new Set('a')]]), 'a b': {} }, {}, '{ m: Map { 1: Set ["a"] }, "a b": {} }'],
  [
    [new Date(NOW), new Date(Number.NaN), Buffer.from('hi')],
    {},
    '[2023-11-14T22:13:20.000Z, Invalid Date, <Buffer 68 69>]',
  ],
  [new Date(NOW), { date: 'epoch' }, `${NOW}`],
  [{ a: { b: { c: 1 }, d: [1] } }, { depth: 2 }, '{ a: { b: [Object], d: [Array] } }'],
  [{ b: 1, a: 2, c: 3 }, { sortKeys: true, maxEntries: 2 }, '{ a: 2, b: 1, … 1 more }'],
  [{ a: 1, b: 2 }, { sortKeys: (keys) => keys.reverse() }, '{ b: 2, a: 1 }'],
  [[1, 2, 3], { maxItems: 1, overflow: (hidden, total) => `+${hidden}/${total}` }, '[1, +2/3]'],
  ['abcdef', { maxStringLength: 2, quote: "'" }, "'ab'… 4 more"],
  ['a🙂b', { maxStringLength: 2, quote: "'" }, "'a'… 3 more"],
  [[1, 2], { maxInlineItems: 1, trailingSeparator: true, indent: '\t' }, '[\n\t1,\n\t2,\n]'],
  [[10, 20, 30, 40, 50], { maxInlineLength: 13 }, '[\n  10, 20, 30,\n  40, 50\n]'],
  [[1, 2, 3], { maxInlineItems: 2 }, '[\n  1, 2,\n  3\n]'],
  [[1, 2], { inline: () => false }, '[\n  1,\n  2\n]'],
  [{ a: [1, 2] }, { maxInlineLength: 0, inline: Array.isArray }, '{\n  a: [1, 2]\n}'],
  [[1, 2], { arrayBrackets: ['(', ')'], inlineSeparator: ' ' }, '(1 2)'],
  [
    { list: [{ a: 1, b: [] }, [2]], o: { k: '' } },
    { preset: 'yaml' },
    'list:\n  - a: 1\n    b: []\n  - - 2\no:\n  k: ""',
  ],
])('prints %p with %j', (value, options, text) => {
  expect(printValue(value, options)).toBe(text);
});

test('survives cycles and getters that throw', () => {
  const value = {
    get bad() {
      throw new Error('no');
    },
  };
  Object.assign(value, { self: value });
  expect(printValue(value)).toMatch(/^\{ bad: ".*no.*", self: "\[Circular\]" \}$/);
});

test('colours each type of value by the theme', () => {
  const theme = { number: 'red', string: 'blue', null: 'bold', punctuation: '' };
  expect(visible(printValue([1, 'a', null], { color: 16, theme }))).toBe(
    '[«31»1«39», «34»"a"«39», «1»null«22»]',
  );
});

test('lists of plain values read back as JSON, at any width', () => {
  const { list } = fc.letrec((tie) => ({
    list: fc.array(fc.oneof({ maxDepth: 3 }, fc.string(), fc.integer(), tie('list')), {
      maxLength: 4,
    }),
  }));
  const property = fc.property(list, fc.nat(60), (value, maxInlineLength) => {
    expect(JSON.parse(printValue(value, { maxInlineLength, depth: Infinity }))).toEqual(value);
  });
  fc.assert(property, SEEDED);
});
