import { describe, expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { applyStyles, toColorizer } from 'ringlog/formats';
import { inCategory, render, renderInline, SEEDED, uncolored, visible } from '../render.ts';

const paint = (style, color = 'truecolor') => toColorizer(style, { color });
const opening = (style, color?) => visible(paint(style, color)('x')).match(/^«(.*?)»/)?.[1];

describe('toColorizer', () => {
  test('knows every modifier', () => {
    const codes = {
      bold: 1,
      dim: 2,
      faint: 2,
      italic: 3,
      underline: 4,
      blink: 5,
      inverse: 7,
      swapcolors: 7,
      hidden: 8,
      conceal: 8,
      strikethrough: 9,
      crossedout: 9,
      doubleunderline: 21,
      framed: 51,
      overlined: 53,
      reset: 0,
    };
    for (const [token, code] of Object.entries(codes)) expect(Number(opening(token))).toBe(code);
  });

  test('knows every colour, bright and as a background', () => {
    'black red green yellow blue magenta cyan white'.split(' ').forEach((name, index) => {
      const tokens = [name, `bg${name}`, `${name}Bright`, `bright${name}`, `bg${name}bright`];
      expect(tokens.map((token) => Number(opening(token)) - index)).toEqual([30, 40, 90, 90, 100]);
    });
    expect(['gray', 'grey', 'bgGray', 'bggrey'].map((token) => opening(token))).toEqual([
      '90',
      '90',
      '100',
      '100',
    ]);
  });

  test.each([
    ['bold underline yellow bgBlue', 16, '1;4;33;44'],
    ['bold #ff8800 bgblue', 'truecolor', '1;38;2;255;136;0;44'],
    ['bold #ff8800 bgblue', 256, '1;38;5;208;44'],
    ['bold #ff8800 bgblue', 16, '1;93;44'],
    ['bg#008080', 'truecolor', '48;2;0;128;128'],
    ['bg#008080', 16, '46'],
    ['#888', 256, '38;5;102'],
    ['rgb(128, 128, 128)', 256, '38;5;244'],
    [['ansi256(22)', 'nonsense'], 16, '32'],
  ])('%p with %p colours', (style, color, codes) => {
    expect(opening(style, color)).toBe(codes);
  });

  test('changes nothing without colour or without a known token, and returns a function as it is', () => {
    expect([paint('red', false)('x'), paint('')('x'), paint('constructor #12')('x')]).toEqual([
      'x',
      'x',
      'x',
    ]);
    expect(toColorizer(String)).toBe(String);
  });

  test('refuses what is not a style', () => {
    expect(() => toColorizer(null)).toThrow('takes a style');
  });

  test('restores the outer style after an inner one', () => {
    expect(visible(paint('red bold')(`a${paint('blue')('b')}c${paint('dim')('d')}e`))).toBe(
      '«1;31»a«34»b«39»«31»c«2»d«22»«1»e«22;39»',
    );
    expect(visible(paint('red')(`a${paint('reset')('b')}c`))).toBe('«31»a«00»b«0»«31»c«39»');
  });
});

describe('applyStyles', () => {
  test('nests ranges', () => {
    expect(
      visible(
        applyStyles(
          'abc',
          [
            [0, 3, 'red.bold'],
            [1, 2, 'blue'],
          ],
          { color: 16 },
        ),
      ),
    ).toBe('«1;31»a«22;39»«1;34»b«22;39»«1;31»c«22;39»');
  });

  test('keeps line breaks only on request', () => {
    expect([applyStyles('a\nb', []), applyStyles('a\nb', [], { multiline: true })]).toEqual([
      'a\\nb',
      'a\nb',
    ]);
  });

  test('whatever the ranges, the text comes out whole and escaped', () => {
    const offset = fc.oneof(fc.integer({ min: -2, max: 12 }), fc.double());
    const style = fc.oneof(fc.constantFrom('red', 'bg#123', '\u001b[2J', '__proto__'), fc.string());
    const ranges = fc.oneof(
      fc.array(fc.oneof(fc.tuple(offset, offset, style), fc.jsonValue())),
      fc.jsonValue(),
    );
    const property = fc.property(ranges, (untrusted) => {
      const painted = applyStyles('a\u001b[31m🎉🎉z', untrusted, { color: 256 });
      expect(uncolored(painted)).toBe('a\\u001b[31m🎉🎉z');
      expect(painted.isWellFormed()).toBe(true);
    });
    fc.assert(property, SEEDED);
  });
});

describe('themes', () => {
  const themed = (template, theme, log, color = 16) =>
    render({ kind: 'template', template, theme, color }, log).then((text) =>
      visible(text).split('\n'),
    );

  test('style a level, or any part of its lines', async () => {
    const theme = {
      number: 'blue',
      levels: { info: ['cyan'], warn: { message: 'italic', number: 'red' } },
    };
    const log = (logger) => {
      logger.info('a', { n: 1 });
      logger.warn('b', { n: 2 });
    };
    expect(await themed('{level} {message} {n}', theme, log)).toEqual([
      '«36»INFO«39» a «34»1«39»',
      '«1;33»WARN«22;39» «3»b«23» «31»2«39»',
    ]);
  });

  test('style a message by its most specific tag pattern', async () => {
    const tags = {
      api: 'cyan',
      'api.error': 'red',
      '*.error': 'yellow',
      'performance.*': 'magenta',
      security: 'bold',
    };
    const cases = [
      'api.request',
      'api.error',
      'db.error',
      'performance.slow',
      'apix',
      ['security', 'api.error'],
    ];
    const log = (logger) => {
      for (const each of cases) logger.child({}, { tags: each }).info('x');
    };
    expect(await themed('{message}', { tags }, log)).toEqual([
      '«36»x«39»',
      '«31»x«39»',
      '«33»x«39»',
      '«35»x«39»',
      'x',
      '«1;31»x«22;39»',
    ]);
  });

  test('style a category by its longest prefix', async () => {
    const log = (logger) => {
      for (const name of ['app.auth.jwt', 'app.db']) inCategory(logger, name).info('x');
    };
    expect(
      await themed('{category}', { categories: { app: 'blue', 'app.auth': 'red' } }, log),
    ).toEqual(['«31»app.auth.jwt«39»', '«34»app.db«39»']);
  });

  test.each([
    ['truecolor', '«38;2;255;87;51»a«39» «48;2;255;87;51»b«49»'],
    [16, '«35»a«39» «45»b«49»'],
  ])('name colours for markup, with %p colours', async (color, line) => {
    const theme = { colors: { brandPrimary: { style: '#FF5733', fallback: 'magenta' } } };
    const format = { kind: 'template', template: '{message}', theme, color };
    const log = (logger) => logger.info('<brandPrimary>a</> <bgBrandPrimary>b</>');
    expect(visible(await render(format, log, { markup: true }))).toBe(line);
  });

  test('the built-in ones differ only in colour', async () => {
    const names = ['default', 'minimal', 'dark', 'light', 'ocean', 'forest', 'sunset', 'cyberpunk'];
    const lines = [];
    for (const theme of names) {
      lines.push(
        await renderInline({ kind: 'pretty', theme, color: 'truecolor' }, (log) =>
          log.error('x', { n: 1 }),
        ),
      );
    }
    expect(new Set(lines).size).toBe(names.length);
    expect(new Set(lines.map(uncolored)).size).toBe(1);
  });
});
