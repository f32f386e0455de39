import { expect, test } from 'bun:test';
import { readFileSync } from 'node:fs';
import { Logger } from 'ringlog';
import { ConsoleLoggerSink, FileLoggerSink } from 'ringlog/sinks';
import { tempFile } from '../support/files.ts';
import { render } from './render.ts';

const template = (text) => ({ kind: 'template', template: text });

test.each([
  ['yaml', 'must be one of json, pino'],
  [{ indent: 2 }, 'an object with that as its "kind"'],
  [{ kind: 'pretty', colour: true }, 'has no option "colour"'],
  [{ kind: 'pretty', theme: { levels: { warning: 'red' } } }, 'has no option "warning"'],
  [{ kind: 'pretty', theme: { tags: { a: 'bold blu' } } }, 'Unknown style "blu"'],
  [{ kind: 'pretty', theme: { colors: { a: { style: 'red' } } } }, '"colors" must be'],
  [{ kind: 'pretty', values: { depth: -1 } }, '"depth" must be'],
  [{ kind: 'text', timeZone: 'Mars/Olympus' }, 'Check "time", "timeZone" and "locale"'],
  [{ kind: 'json', time: { hour: 'never' } }, 'Check "time"'],
  [{ kind: 'json', fields: { nest: 'a', prefix: 'b' } }, '"fields" must be'],
  [{ kind: 'json', keys: { message: 'level' } }, 'the key "level" twice'],
  [{ kind: 'json', schema: { type: 'thing' } }, '"schema" cannot be compiled'],
  [{ kind: 'json', framing: 'array' }, 'without "framing"'],
  ['template', 'needs a "template"'],
  [template('a {time'), 'an unmatched "{" (double it to print one) at column 3'],
  [template('{level bold}'), 'neither a path nor a quoted text'],
  [template('{a ??}'), 'neither a path nor a quoted text'],
  [template('{level:padnd 5}'), 'Unknown style "padnd"'],
  [template('{level:max 0}'), 'takes a width'],
])('%j is refused at registration', async (format, message) => {
  await using logger = new Logger();
  expect(() => logger.registerSink('console', ConsoleLoggerSink, { format })).toThrow(message);
});

test('a function is a format, with or without outer variables', async () => {
  const outer = { mark: '>' };
  const log = (logger) => logger.info('x');
  expect(await render((record) => `${record.level} ${record.body}`, log)).toBe('INFO x');
  expect(await render({ kind: 'text', layout: (parts) => outer.mark + parts.message }, log)).toBe(
    '>x',
  );
});

test('sinks whose formats differ in one detail do not share lines', async () => {
  const formats = [
    { kind: 'pino', time: 'none' },
    { kind: 'pino', time: 'none', static: {} },
    { kind: 'pino', time: 'none', static: { pid: undefined } },
    { kind: 'pino', time: 'none', static: { pid: null } },
    { kind: 'text', time: 'none', level: () => 'a' },
    { kind: 'text', time: 'none', level: () => 'b' },
  ];
  const paths = formats.map(() => tempFile());
  await using logger = new Logger();
  for (const [index, format] of formats.entries()) {
    logger.registerSink(`file${index}`, FileLoggerSink, paths[index], { format });
  }
  logger.info('x');
  await logger.flush();
  const texts = paths.map((path) => readFileSync(path, 'utf8'));
  expect(texts[0]).toBe(texts[1]);
  expect(new Set(texts).size).toBe(formats.length - 1);
});
