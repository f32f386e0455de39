import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { style } from 'ringlog/formats';
import { inCategory, render, renderInline, SEEDED, visible } from '../render.ts';

const FIELDS = {
  user: { id: 7, name: 'Iris' },
  list: ['a'],
  'a:b': 1,
  time: 'own',
  nothing: null,
  wide: '日本語です',
};
const signIn = (logger) => inCategory(logger, 'auth', 'web').info('signed in', FIELDS);
const fill = (template, options = {}, log = signIn) =>
  renderInline({ kind: 'template', template, ...options }, log).then(visible);

test('fills a line in the worker', async () => {
  const template = '{time} {level:bold padend 6} {message} {user.id ?? "-"}';
  const lines = await render({ kind: 'template', template }, (logger) => {
    signIn(logger);
    logger.warn('anonymous');
  });
  expect(lines).toBe(
    '2023-11-14T22:13:20.000Z INFO   signed in 7\n2023-11-14T22:13:20.000Z WARN   anonymous -',
  );
});

test.each([
  ['{icon} {category} {tags}', '● auth web'],
  ['{list[0]} {["a:b"]} {user?.name} {fields.time}', 'a 1 Iris own'],
  ['{user}', '{ id: 7, name: "Iris" }'],
  ['[{missing}{user.constructor}] {nothing}', '[] null'],
  ["{nothing ?? missing ?? user.id} {missing ?? 'N/A: ?? }'} {missing ?? 0}", '7 N/A: ?? } 0'],
  ['{{{level}}}', '{INFO}'],
  ['[{level:padstart 6}][{level:center 7}]', '[  INFO][ INFO  ]'],
  ['[{level:padend}]', `[INFO${' '.repeat(16)}]`],
  ['{message:max 5} {level:max 4} [{wide:max 6 padend 6}]', 'sign… INFO [日本… ]'],
  ['{message:upper} {level:lower}', 'SIGNED IN info'],
  ['{message:upperl} {level:lowerl}', 'SİGNED İN ınfo'],
])('%s', async (template, line) => {
  expect(await fill(template, { locale: 'tr' })).toBe(line);
});

test.each([
  ['{level:bg#222 center 6}', '«34;48;2;34;34;34» INFO «39;49»'],
  ['{user.id} {user.id:red}', '«35»7«39» «31»7«39»'],
  ['{user.name:theme level} {user.name:theme brand}', '«34»Iris«39» «4»Iris«24»'],
])('%s in colour', async (template, line) => {
  const theme = { colors: { brand: 'underline' } };
  expect(await fill(template, { color: 'truecolor', theme })).toBe(line);
});

test('directives leave the styles of a message intact', async () => {
  const log = (logger) => logger.info('a %s z', style.red('long word'));
  expect(await fill('{message:green upper max 7}', { color: 16 }, log)).toBe(
    '«32»A «31»LONG…«39»«32»«39»',
  );
});

test('hooks run by name, or on every placeholder, and what they return is escaped', async () => {
  const hooks = {
    '*': (value, _record, name) => value ?? `no ${name}`,
    twice: (value, record) => `${value * 2}\n${record.level}`,
  };
  const format = { kind: 'template', template: '{user.id:twice} {other}', hooks };
  expect(await render(format, signIn)).toBe('14\\nINFO no other');
});

test('prints fields like YAML', async () => {
  const log = (logger) => logger.debug('hi', { user: 'alice', permissions: ['read', 'write'] });
  expect(
    await fill('{icon} {message}\n{fields}', { values: 'yaml', icons: { debug: '🐞' } }, log),
  ).toBe('🐞 hi\nuser: alice\npermissions:\n  - read\n  - write');
});

test('any template is either refused at registration or works', () => {
  const piece = fc.constantFrom(
    '{',
    '}',
    ':',
    '??',
    '"',
    "'",
    '\\',
    ' ',
    '.',
    '[',
    ']',
    'user',
    'max',
    '3',
    'red',
    '{level',
    '{user.id',
  );
  const property = fc.asyncProperty(fc.array(piece, { minLength: 1 }), async (pieces) => {
    const outcome = await fill(pieces.join('')).then(
      () => 'written',
      (error) => error.code,
    );
    expect(['written', 'INVALID_OPTION']).toContain(outcome);
  });
  return fc.assert(property, SEEDED);
});

test('any text survives as a literal, with its braces doubled or in quotes', () => {
  const property = fc.asyncProperty(fc.string(), async (text) => {
    const template = `${text.replace(/[{}]/g, '$&$&')}|{missing ?? ${JSON.stringify(text)}}`;
    expect(await fill(template)).toBe(`${text}|${text}`);
  });
  return fc.assert(property, SEEDED);
});
