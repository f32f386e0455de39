import { describe, expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { errorAt, inCategory, render, renderInline, SEEDED, visible } from '../render.ts';

const hello = (logger) => inCategory(logger, 'category.subcategory').info('Hello, world!');
const text = (options, log = hello) => render({ kind: 'text', time: 'none', ...options }, log);

describe('text', () => {
  test('writes time, level, category and message', async () => {
    expect(await render({ kind: 'text', categorySeparator: '·' }, hello)).toBe(
      '2023-11-14 22:13:20.000 +00:00 [INF] category·subcategory: Hello, world!',
    );
  });

  test.each([
    ['date-time-timezone', 'UTC', '2023-11-14 22:13:20.000 +00:00'],
    ['date-time-tz', 'UTC', '2023-11-14 22:13:20.000 +00'],
    ['date-time', 'UTC', '2023-11-14 22:13:20.000'],
    ['time-timezone', 'UTC', '22:13:20.000 +00:00'],
    ['time-tz', 'UTC', '22:13:20.000 +00'],
    ['time', 'UTC', '22:13:20.000'],
    ['date', 'UTC', '2023-11-14'],
    ['rfc3339', 'UTC', '2023-11-14T22:13:20.000Z'],
    ['iso', 'America/St_Johns', '2023-11-14T18:43:20.000-03:30'],
    ['date-time-tz', 'Asia/Tokyo', '2023-11-15 07:13:20.000 +09'],
    ['time-tz', '+05:45', '03:58:20.000 +05:45'],
  ])('shows the time as %s in %s', async (time, timeZone, shown) => {
    expect(await renderInline({ kind: 'text', time, timeZone }, (log) => log.info('x'))).toBe(
      `${shown} [INF] x`,
    );
  });

  test.each([
    ['ABBR', 'WRN'],
    ['FULL', 'WARN'],
    ['L', 'W'],
    ['abbr', 'wrn'],
    ['full', 'warn'],
    ['l', 'w'],
    [(level) => `<${level}>`, '<WARN>'],
  ])('shows the level as %p', async (level, shown) => {
    expect(await text({ level }, (logger) => logger.warn('x'))).toBe(`[${shown}] x`);
  });

  test('keeps tags, fields and errors on the line', async () => {
    const error = errorAt('boom', 'f (a.ts:1:1)', { code: 7 });
    const log = (logger) =>
      inCategory(logger, 'db', 'slow').info('a\nb', { id: 'x', s: 'a b', o: { n: [1n] }, error });
    expect(await text({}, log)).toBe(
      '[INF] db: a\\nb #slow id=x s="a b" o={ n: [1n] } error=Error: boom { code: 7, stack: ["at f (a.ts:1:1)"] }',
    );
  });

  test('with multiline goes on in indented lines', async () => {
    const log = (logger) => logger.error(errorAt('boom', 'f (a.ts:1:1)'), 'a\nb');
    expect(await text({ multiline: true }, log)).toBe(
      '[ERR] a\n  b error=Error: boom\n    at f (a.ts:1:1)',
    );
  });

  test('starts a new line after a value that took several', async () => {
    const log = (logger) =>
      logger.info({ error: errorAt('boom', 'f (a.ts:1:1)'), id: 7, ok: true }, 'a');
    expect(await text({ multiline: true }, log)).toBe(
      '[INF] a error=Error: boom\n    at f (a.ts:1:1)\n  id=7 ok=true',
    );
  });

  test('takes functions for the category, the values and the layout', async () => {
    const options = {
      categorySeparator: (segments) => segments.at(-1),
      values: (value) => `<${value}>`,
      layout: ({ level, category, fields }) => `${category}|${level}|${fields}`,
    };
    expect(await text(options, (logger) => inCategory(logger, 'a.b').info({ n: 1 }))).toBe(
      'b|INF|n=<1>',
    );
  });

  test('is coloured on request', async () => {
    expect(visible(await text({ color: 16 }, (logger) => logger.warn('x', { n: 1 })))).toBe(
      '[«1;33»WRN«22;39»] x «2»n=«22»«35»1«39»',
    );
  });
});

describe('logfmt', () => {
  test('flattens objects and quotes what needs it', async () => {
    const fields = {
      user: { id: 7 },
      list: [1, 2],
      empty: '',
      'a b': 'x=y',
      level: 'fatal',
      n: null,
    };
    const line = await render({ kind: 'logfmt', static: { app: 'api' } }, (logger) =>
      inCategory(logger, 'db', ['a', 'b']).info('said "hi"', fields),
    );
    expect(line).toBe(
      'time=2023-11-14T22:13:20.000Z level=info category=db tags=a,b msg="said \\"hi\\"" app=api user.id=7 list=[1,2] empty="" a_b="x=y" fields.level=fatal n=null',
    );
  });

  test('renames keys', async () => {
    const format = {
      kind: 'logfmt',
      time: 'time',
      timeZone: '+01:00',
      keys: { time: 'ts', message: 'message' },
    };
    expect(await render(format, (logger) => logger.info('up'))).toBe(
      'ts=23:13:20.000 level=info message=up',
    );
  });

  test('any keys and values read back as distinct pairs', () => {
    const anyText = fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.constant('level'));
    const property = fc.asyncProperty(fc.dictionary(anyText, anyText), async (fields) => {
      const line = await renderInline({ kind: 'logfmt', time: 'none' }, (log) => log.info(fields));
      const pairs = [...`${line} `.matchAll(/([^\s="]+)=("(?:[^"\\]|\\.)*"|[^\s"]+) /gy)];
      const values = pairs.map(([, , value]) => (value[0] === '"' ? JSON.parse(value) : value));
      expect(values).toEqual(['info', ...Object.values(fields)]);
      expect(new Set(pairs.map(([, key]) => key)).size).toBe(pairs.length);
    });
    return fc.assert(property, SEEDED);
  });
});
