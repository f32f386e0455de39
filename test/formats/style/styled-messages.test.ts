import { describe, expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { diff, header, highlightHtml, style, styled, table, themed } from 'ringlog/formats';
import { createTestLogger } from 'ringlog/testing';
import { parts, render, SEEDED, visible } from '../render.ts';

function marked(...args) {
  const logger = createTestLogger({ markup: true });
  logger.info(...args);
  const [{ body, styles = [] }] = logger.records;
  return [body.message ?? body, styles];
}

const stringOf = (...units) => fc.string({ unit: fc.constantFrom(...units), size: 'medium' });

test('a terminal gets colour and a file gets clean text', async () => {
  const log = (logger) => logger.info('%s %s', style.red.bold('a'), styled`@blue{b}`);
  const format = { kind: 'template', template: '{message}' };
  expect(visible(await render({ ...format, color: 16 }, log))).toBe('«1;31»a«22;39» «34»b«39»');
  expect(await render(format, log)).toBe('a b');
  expect(JSON.parse(await render('json', log)).message).toBe('a b');
});

test.each([
  ['the chain', (value) => style.red(value)],
  ['the template tag', (value) => styled`user @red{${value}}`],
  ['a block', (value) => themed()('{red: {1}}', value)],
  ['a table', (value) => table([{ value }])],
  ['a header', header],
  ['a diff', (value) => diff({}, { value })],
  ['HTML', highlightHtml],
])('a value in %s is not read as a placeholder', async (_, make) => {
  const named = make('{token} {*} {{ %% %s');
  const printf = make('50%d');
  const text = await render('json', (logger) => {
    logger.info(named, { token: 'secret' });
    logger.info({ token: 'secret' }, printf, 7);
  });
  expect(text.split('\n').map((line) => JSON.parse(line))).toMatchObject([
    { message: named.text, token: 'secret' },
    { message: `${printf.text} 7`, token: 'secret' },
  ]);
});

describe('the chain', () => {
  test('nests, and joins values with spaces', () => {
    expect(parts(style.red.bold('a', style.bgBlueBright(1), { n: 2 }))).toEqual([
      'a 1 { n: 2 }',
      [
        [0, 12, 'red.bold'],
        [2, 3, 'bgBlueBright'],
      ],
    ]);
  });

  test('takes any other token', () => {
    expect(style.with('#f80 brand').italic('a').ranges).toEqual([[0, 1, '#f80.brand.italic']]);
  });
});

describe('the template tag', () => {
  test('styles blocks, nested ones too', () => {
    expect(
      parts(styled`@red.bold{ERROR:} Failed to connect to @yellow{${'db'} @dim{${5}}}`),
    ).toEqual([
      'ERROR: Failed to connect to db 5',
      [
        [0, 6, 'red.bold'],
        [28, 32, 'yellow'],
        [31, 32, 'dim'],
      ],
    ]);
  });

  test('leaves pairs of braces, addresses and unclosed blocks as they are', () => {
    expect(parts(styled`@red{{id}} a@b.c } @blue{x`)).toEqual([
      '{id} a@b.c } @blue{x',
      [[0, 4, 'red']],
    ]);
  });

  test('never reads a value', () => {
    const property = fc.property(stringOf('@red{', '}', '{', '@', 'a'), (value) => {
      expect(parts(styled`@blue{<${value}>}`)).toEqual([
        `<${value}>`,
        [[0, value.length + 2, 'blue']],
      ]);
    });
    fc.assert(property, SEEDED);
  });

  test('drops nothing but the marks of its blocks', () => {
    const property = fc.property(stringOf('@red{', '}', '{', '@', ' '), (source) => {
      const { text } = styled(Object.assign([source], { raw: [source] }));
      const removed = (mark) => source.split(mark).length - text.split(mark).length;
      expect(removed('}')).toBe(removed('@red{'));
      expect(source.length - text.length).toBe(removed('}') * '@red{}'.length);
    });
    fc.assert(property, SEEDED);
  });
});

describe('markup', () => {
  test.each([
    [
      '<green.bold>Success:</> User <cyan>jo@x.com</>',
      'Success: User jo@x.com',
      [
        [0, 8, 'green.bold'],
        [14, 22, 'cyan'],
      ],
    ],
    [
      '<red>a<#00f bold>b</>c</>',
      'abc',
      [
        [0, 3, 'red'],
        [1, 2, '#00f.bold'],
      ],
    ],
    [
      '<red>List<string></> <blue>b</>',
      'List<string> b',
      [
        [0, 12, 'red'],
        [13, 14, 'blue'],
      ],
    ],
    ['a < b </> <b>c</b> <red>', 'a < b </> <b>c</b> <red>', []],
  ])('%s', (source, text, ranges) => {
    expect(marked(source)).toEqual([text, ranges]);
  });

  test('is off unless the logger asks for it', () => {
    const logger = createTestLogger();
    logger.info('<red>a</>');
    expect(logger.records[0].body).toBe('<red>a</>');
  });

  test('is never read from a value', () => {
    expect(marked('<red>{v}</> ok', { v: '</><blue>x</>' })).toEqual([
      '</><blue>x</> ok',
      [[0, 13, 'red']],
    ]);
  });

  test('removes only pairs of tags, and its ranges lie within the text', () => {
    const property = fc.property(
      stringOf('<red>', '<brand>', '</>', '<', '>', '7', '🎉'),
      (source) => {
        const [text, ranges] = marked(source);
        const content = (each) => each.replace(/[^7🎉]/gu, '');
        expect(content(text)).toBe(content(source));
        for (const [start, end] of ranges) expect(start < end && end <= text.length).toBe(true);
      },
    );
    fc.assert(property, SEEDED);
  });
});

describe('theming blocks', () => {
  const format = themed({
    ERROR: '{red: {1}}',
    red: style.red,
    emoji: { Cry: () => '😢' },
    loud: (text) => text.toUpperCase(),
    box: '[{1}]',
    blue: '{blue: {1}!}',
  });

  test('fills names, nested names and arguments', () => {
    expect(
      parts(format('{emoji.Cry} This is {ERROR: an error message: {1: error code} }.', 'E001')),
    ).toEqual(['😢 This is an error message: E001.', [[11, 33, 'red']]]);
  });

  test.each([
    ['{ box: yyyy }{ box }{ box : }{ : yyyy }', '[yyyy][][]yyyy'],
    ['{ box: \\ yyy\\ }', '[ yyy ]'],
    ['\\{ box: yyy \\}', '{ box: yyy }'],
    ['C:\\\\abc {1}', 'C:\\abc C:\\{box}'],
    ['({ 3 : absent })', '()'],
    ['{blue: a} {constructor: b}', 'a! b'],
  ])('%s', (template, text) => {
    expect(format(template, 'C:\\{box}').text).toBe(text);
  });

  test('a function keeps the styles inside its block', () => {
    expect(parts(format('{loud: a {bold: b}}'))).toEqual(['A B', [[2, 3, 'bold']]]);
  });

  test('any text survives as an argument, or with its marks escaped', () => {
    const property = fc.property(stringOf('{', '}', ':', '\\', ' ', 'box', '1'), (text) => {
      expect(format('{box: {1}}', text).text).toBe(`[${text}]`);
      expect(format(`{box: ${text.replace(/[{}\\ ]/g, '\\$&')}}`).text).toBe(`[${text}]`);
      const { text: filled, ranges } = format(text);
      for (const [, end] of ranges) expect(end).toBeLessThanOrEqual(filled.length);
    });
    fc.assert(property, SEEDED);
  });
});
