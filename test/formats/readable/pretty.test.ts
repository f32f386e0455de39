import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { style, table } from 'ringlog/formats';
import {
  errorAt,
  inCategory,
  render,
  renderInline,
  SEEDED,
  uncolored,
  visible,
} from '../render.ts';

const BARE = { kind: 'pretty', time: 'none', icons: false };
const lines = async (options, log) => (await render({ ...BARE, ...options }, log)).split('\n');

test('lines up time, icon, level, category and message', async () => {
  const text = await render({ kind: 'pretty', timeZone: 'UTC' }, (logger) => {
    inCategory(logger, 'db.pool').debug('ready', { size: 10, hosts: ['a', 'b'] });
    inCategory(logger, 'http', 'api').success('up');
    logger.error({ note: 'no message' });
  });
  expect(text.split('\n')).toEqual([
    '22:13:20.000 ○ DEBUG db.pool ready  size=10 hosts=["a", "b"]',
    '22:13:20.000 ✓ OK    http    up  #api',
    '22:13:20.000 ✗ ERROR         note="no message"',
  ]);
});

test.each([
  [{ categoryWidth: 14 }, 'INFO  app.se…dleware x  n=1'],
  [
    { categoryWidth: 16, categoryTruncate: 'end', categorySeparator: '·' },
    'INFO  app·server·http… x  n=1',
  ],
  [{ categoryWidth: 4, categoryTruncate: false }, 'INFO  app.server.http.middleware x  n=1'],
  [{ categoryWidth: 30, align: false, fields: false }, 'INFO app.server.http.middleware x'],
  [{ categoryWidth: 3, level: { warn: 'W' } }, 'INFO  a…e x  n=1'],
  [{ categoryWidth: 3, icons: 'emoji' }, '✨ INFO  a…e x  n=1'],
  [{ categoryWidth: 3, icons: { error: '🔥' }, level: 'L' }, '●  I a…e x  n=1'],
])('follows the options %j', async (options, line) => {
  const log = (logger) => inCategory(logger, 'app.server.http.middleware').info('x', { n: 1 });
  expect(await lines(options, log)).toEqual([line]);
});

test('wraps by display width, and flows the fields after the message', async () => {
  const log = (logger) => {
    logger.info('one two three four five six', { a: 1, longer: 'value-here' });
    logger.info('日本語のテキストは空白なしで折り返す🎉');
  };
  expect(await lines({ wrap: 26 }, log)).toEqual([
    'INFO  one two three four',
    '      five six  a=1',
    '      longer=value-here',
    'INFO  日本語のテキストは空',
    '      白なしで折り返す🎉',
  ]);
});

test.each([
  ['at the end', `${'a'.repeat(18)}     `, []],
  ['before a line break', `${'a'.repeat(18)}${' '.repeat(9)}\nb`, ['b']],
  ['between words', `${'a'.repeat(18)}     b`, ['b']],
])('leaves out spaces that overrun a line %s', async (_, message, more) => {
  const log = (logger) => logger.info(style.underline(message));
  const shown = await lines({ wrap: 26, color: 16, theme: 'minimal' }, log);
  expect(
    shown
      .map(visible)
      .join('\n')
      .match(/(?<=«4»).*?(?=«24»)/g),
  ).toEqual(['a'.repeat(18), ...more]);
});

test('leaves out an indent that is longer than the line', async () => {
  expect(await lines({ wrap: 26 }, (logger) => logger.info(`${' '.repeat(30)}b`))).toEqual([
    'INFO  ',
    '      b',
  ]);
});

test('lays out tabs and CRLF, and leaves no empty line after a value', async () => {
  const log = (logger) => logger.info('a\tb\r\nc', { code: 'f {\r\n\tg\r\n}\r\n' });
  expect(await lines({}, log)).toEqual([
    'INFO  a  b',
    '      c',
    '      code:',
    '        f {',
    '          g',
    '        }',
  ]);
});

test("keeps the lines of an error's message, and wraps a long one", async () => {
  const cause = errorAt('one two three four five six seven', 'g');
  const error = errorAt('Invalid:\n- name', 'f', { cause });
  expect(await lines({ wrap: 40 }, (logger) => logger.error('failed', error))).toEqual([
    'ERROR failed',
    '  Error: Invalid:',
    '    - name',
    '    at f',
    '  caused by Error: one two three four',
    '    five six seven',
    '    at g',
  ]);
});

test('keeps the lines that a function for values returns', async () => {
  const values = (value) => JSON.stringify(value, null, 1);
  expect(await lines({ values }, (logger) => logger.info('x', { a: { b: 1 } }))).toEqual([
    'INFO  x',
    '      a: {',
    '       "b": 1',
    '      }',
  ]);
});

test('puts nested values and long text below', async () => {
  const fields = {
    user: { id: 7 },
    ms: 3,
    sql: 'SELECT 1\nFROM t',
    rows: [{ id: 'a'.repeat(20) }, { id: 'b'.repeat(20) }],
  };
  expect(await lines({ wrap: 80 }, (logger) => logger.info('done', fields))).toEqual([
    'INFO  done  ms=3',
    '      user: { id: 7 }',
    '      sql:',
    '        SELECT 1',
    '        FROM t',
    '      rows: [',
    `        { id: "${'a'.repeat(20)}" },`,
    `        { id: "${'b'.repeat(20)}" }`,
    '      ]',
  ]);
});

test('shows an error with its properties, stack, inner errors and causes', async () => {
  const cause = errorAt('refused', `connect (${process.cwd()}/db.ts:2:1)`, { cause: 'offline' });
  const errors = [errorAt('first', 'g (b.ts:1:1)')];
  const error = errorAt('boom', 'f (a.ts:1:1)', { code: 'E1', errors, cause });
  expect(await lines({}, (logger) => logger.error(error))).toEqual([
    'ERROR Error: boom',
    '        code: "E1"',
    '        at f (a.ts:1:1)',
    '        [0] Error: first',
    '          at g (b.ts:1:1)',
    '      caused by Error: refused',
    '        at connect (db.ts:2:1)',
    '      caused by "offline"',
  ]);
});

test('moves a wide table left instead of wrapping it', async () => {
  const shown = table([{ name: 'x'.repeat(24) }]);
  expect(await lines({ wrap: 30 }, (logger) => logger.info(shown))).toEqual([
    'INFO',
    ...shown.text.split('\n').map((line) => `  ${line}`),
  ]);
});

test('closes a style at the end of a wrapped line and opens it on the next', async () => {
  const log = (logger) => logger.log(style.bgRed('aaaaaaaaaaaa bbbbbbbbbbbb'));
  expect((await lines({ wrap: 24, color: 16, theme: 'minimal' }, log)).map(visible)).toEqual([
    'LOG   «41»aaaaaaaaaaaa«49»',
    '      «41»bbbbbbbbbbbb«49»',
  ]);
});

test('wrapping loses no character and overruns no line, with or without colour', () => {
  const unit = fc.constantFrom(
    'a',
    'word',
    ' ',
    '  ',
    '\n',
    '語',
    '🎉',
    '👩‍👩‍👧',
    'e\u0301',
    '🇫🇷',
    'x'.repeat(30),
  );
  const property = fc.asyncProperty(
    fc.string({ unit, size: 'medium' }),
    fc.integer({ min: 24, max: 60 }),
    async (message, wrap) => {
      const log = (logger) => logger.info(style.red(message));
      const plain = await renderInline({ ...BARE, wrap }, log);
      expect(plain.replace(/\s/g, '')).toBe(`INFO${message.replace(/\s/g, '')}`);
      for (const line of plain.split('\n')) expect(Bun.stringWidth(line)).toBeLessThanOrEqual(wrap);
      const colored = await renderInline({ ...BARE, wrap, color: 256 }, log);
      expect(uncolored(colored).trimEnd()).toBe(plain.trimEnd());
    },
  );
  return fc.assert(property, SEEDED);
});
