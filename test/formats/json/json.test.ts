import { describe, expect, test } from 'bun:test';
import { hostname } from 'node:os';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { applyStyles } from 'ringlog/formats';
import { PROJECT } from '../../support/files.ts';
import { few } from '../../support/long-run.ts';
import { errorAt, inCategory, NOW, render, renderInline, SEEDED, visible } from '../render.ts';

const ISO = '2023-11-14T22:13:20.000Z';
const hello = (logger) => inCategory(logger, 'my.logger').info('Hello, {key}!', { key: 'world' });
const parsed = async (format, log, options?) => JSON.parse(await render(format, log, options));

describe('json', () => {
  const head = `"time":"${ISO}","level":"INFO"`;
  const tail = '"category":"my.logger","message":"Hello, world!"';
  test.each([
    [{}, `{${head},${tail},"key":"world"}`],
    [{ time: 'epoch', level: 'l' }, `{"time":${NOW},"level":"i",${tail},"key":"world"}`],
    [{ time: 'none', level: { info: 3 } }, `{"level":3,${tail},"key":"world"}`],
    [{ time: (ms) => ms / 1000 }, `{"time":1700000000,"level":"INFO",${tail},"key":"world"}`],
    [
      { time: { dateStyle: 'long' }, locale: 'de' },
      `{"time":"14. November 2023","level":"INFO",${tail},"key":"world"}`,
    ],
    [{ fields: { nest: 'meta' } }, `{${head},${tail},"meta":{"key":"world"}}`],
    [{ fields: { prefix: 'ctx_' } }, `{${head},${tail},"ctx_key":"world"}`],
    [
      { static: { service: 'api', key: 1n } },
      `{${head},"service":"api","key":"1",${tail},"fields.key":"world"}`,
    ],
    [
      { message: 'template', categorySeparator: '/' },
      `{${head},"category":"my/logger","message":"Hello, {key}!","key":"world"}`,
    ],
    [
      { keys: { time: 't', level: 'l', category: 'c', message: 'key' } },
      `{"t":"${ISO}","l":"INFO","c":"my.logger","key":"Hello, world!","fields.key":"world"}`,
    ],
  ])('follows the options %j', async (options, line) => {
    expect(await render({ kind: 'json', ...options }, hello)).toBe(line);
  });

  test('indents', async () => {
    const line = await render({ kind: 'json', indent: 2, time: 'none' }, (log) =>
      log.info({ a: new Set([1]) }),
    );
    expect(line).toBe('{\n  "level": "INFO",\n  "a": [\n    1\n  ]\n}');
  });

  test('with a schema writes only what is declared, and escapes strings of every format', async () => {
    const properties = {
      message: { type: 'string' },
      at: { type: 'string', format: 'date-time' },
      user: { type: 'object', properties: { id: { type: 'integer' } } },
    };
    const at = '"}\n{"forged":"';
    const line = await render({ kind: 'json', schema: { type: 'object', properties } }, (logger) =>
      logger.info('in', { at, token: 'x', user: { id: 7, password: 'x' } }),
    );
    expect(line).toBe(JSON.stringify({ message: 'in', at, user: { id: 7 } }));
  });

  test('a record that lacks a required field is reported', async () => {
    const schema = { type: 'object', properties: { id: { type: 'string' } }, required: ['id'] };
    await expect(render({ kind: 'json', schema }, hello)).rejects.toThrow('"id" is required');
  });

  test.each(
    few(
      [
        'json',
        'pino',
        { kind: 'json', keys: { message: 'error', error: 'message', tags: 'a' }, static: { b: 1 } },
      ],
      1,
    ),
  )('%j writes the same bytes whether or not it decodes the record', (format) => {
    const key = fc.constantFrom(
      'a',
      'b',
      'msg',
      'err',
      'name',
      'time',
      'pid',
      'tags',
      'category',
      'message',
      'error',
    );
    const fields = fc.dictionary(
      key,
      fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.constant(undefined)),
      { maxKeys: 3 },
    );
    // A function for the time turns the byte-level path off.
    const time = format === 'pino' ? (ms) => ms : (ms) => new Date(ms).toISOString();
    const decoding = { ...(typeof format === 'string' ? { kind: format } : format), time };
    const error = errorAt('boom', 'f (a.ts:1:1)');
    const property = fc.asyncProperty(fields, fields, async (bound, own) => {
      const log = (root) => {
        for (const logger of [root, root.child(bound, { category: 'c', tags: 't' })]) {
          for (const args of [[own], ['text', own], [error], [error, 'text']]) {
            logger.info(...args);
            logger.info(...args);
          }
        }
      };
      expect(await renderInline(format, log)).toBe(await renderInline(decoding, log));
    });
    return fc.assert(property, { ...SEEDED, numRuns: 30 });
  });
});

describe('presets', () => {
  const failure = (logger) =>
    inCategory(logger, 'db').error('failed', {
      error: errorAt('boom', 'f (a.ts:1:1)', { code: 'E1' }),
      trace_id: 'ab',
      span_id: 'cd',
    });
  const stack = 'Error: boom\n    at f (a.ts:1:1)';

  test('pino-pretty reads pino', async () => {
    const lines = await render('pino', (logger) => {
      hello(logger);
      failure(logger);
    });
    const command = [
      process.execPath,
      join(PROJECT, 'node_modules/pino-pretty/bin.js'),
      '--no-colorize',
    ];
    const env = { ...process.env, TZ: 'UTC' };
    const output = await Bun.spawn(command, {
      stdin: Buffer.from(`${lines}\n`),
      env,
    }).stdout.text();
    expect(output).toContain(
      `[22:13:20.000] INFO (my.logger/${process.pid}): Hello, world!\n    key: "world"`,
    );
    expect(output).toContain(`ERROR (db/${process.pid}): failed`);
    expect(output).toMatch(/Error: boom\n +at f \(a.ts:1:1\)/);
  });

  test('options adjust a preset', async () => {
    const format = { kind: 'pino', static: { pid: undefined, service: 'api' } };
    expect(await parsed(format, (logger) => logger.success('up'))).toEqual({
      time: NOW,
      level: 30,
      hostname: hostname(),
      service: 'api',
      msg: 'up',
    });
  });

  test('logtape', async () => {
    expect(await parsed('logtape', hello)).toEqual({
      '@timestamp': ISO,
      level: 'INFO',
      message: 'Hello, world!',
      logger: 'my.logger',
      properties: { key: 'world' },
    });
  });

  test('ecs', async () => {
    expect(await parsed('ecs', failure)).toEqual({
      '@timestamp': ISO,
      'log.level': 'error',
      'ecs.version': '8.11.0',
      'log.logger': 'db',
      'trace.id': 'ab',
      'span.id': 'cd',
      message: 'failed',
      error: { type: 'Error', message: 'boom', stack_trace: stack, code: 'E1' },
    });
  });

  test('ecs moves aside the fields that an index would refuse, and makes each cause an object', async () => {
    const error = new Error('a', { cause: new Error('b', { cause: 'timeout' }) });
    const fields = { log: 'x', ecs: 1, span: ['s'], _id: 'i', trace: { flags: 1 }, error };
    const line = await parsed('ecs', (logger) => logger.info(fields));
    expect(line).toMatchObject({
      'fields.log': 'x',
      'fields.ecs': 1,
      'fields.span': ['s'],
      'fields._id': 'i',
      trace: { flags: 1 },
      error: { cause: { message: 'b', cause: { message: 'timeout' } } },
    });
    expect(['log', 'ecs', 'span', '_id'].filter((key) => key in line)).toEqual([]);
  });

  test('gcp', async () => {
    expect(await parsed('gcp', failure)).toMatchObject({
      time: ISO,
      severity: 'ERROR',
      message: 'failed',
      stack_trace: stack,
      'logging.googleapis.com/trace': 'ab',
      'logging.googleapis.com/spanId': 'cd',
    });
    expect((await parsed('gcp', (logger) => logger.warn('x'))).severity).toBe('WARNING');
  });

  test('magic keeps the ranges, and applyStyles restores them', async () => {
    const log = (logger) =>
      logger.error('<red.bold>Error:</> Database <yellow>timeout</>', { n: 1 });
    const entry = await parsed('magic', log, { markup: true });
    expect(entry).toEqual({
      id: expect.stringMatching(/^1700000000000-\w+$/),
      timestamp: ISO,
      timestampMs: NOW,
      level: 'error',
      message: 'Error: Database timeout',
      styles: [
        [0, 6, 'red.bold'],
        [16, 23, 'yellow'],
      ],
      context: { n: 1 },
    });
    expect(visible(applyStyles(entry.message, entry.styles, { color: 16 }))).toBe(
      '«1;31»Error:«22;39» Database «33»timeout«39»',
    );
  });

  test.each([['text'], [{ a: 1 }], [7]])('nowara keeps the body %j as it is', async (content) => {
    expect(await render('nowara', (logger) => logger.info(content))).toBe(
      JSON.stringify({ timestamp: NOW, level: 'INFO', content }),
    );
  });
});

test.each([
  [5, '5'],
  [{ a: ['b'] }, '{"a":["b"]}'],
  [null, 'null'],
  [true, 'true'],
])('ecs writes the message %j as a string', async (message, text) => {
  // Often enough for the site to get a plan.
  const lines = await renderInline('ecs', (logger) => {
    for (let i = 0; i < 4; i++) logger.info({ message });
  });
  expect(
    lines
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).message),
  ).toEqual(Array(4).fill(text));
});
