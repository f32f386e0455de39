import { describe, expect, test } from 'bun:test';
import { EventEmitter } from 'node:events';
import * as fc from 'fast-check';
import { Logger } from 'ringlog';
import { createTestLogger } from 'ringlog/testing';
import { errorAt, renderInline } from '../../formats/render.ts';
import { listen, range, setUp } from '../../support/loggers.ts';
import { sample } from '../../support/properties.ts';

const err = errorAt('boom', 'run (app.ts:1:1)');
const other = errorAt('bang', 'other (app.ts:2:2)');
const asJson = ({ message, stack }) => ({ name: 'Error', message, stack });
const [error, error2] = [asJson(err), asJson(other)];

/** The line of a call, which has to be the same before and after its site has a plan. */
async function lineOf(log, options = {}) {
  await using fixture = setUp({ mode: 'inline', ...options });
  for (const _ of range(5)) log(fixture.logger);
  const lines = await fixture.lines();
  expect(lines).toEqual(Array(5).fill(lines[0]));
  return lines[0];
}

test.each([
  [[{ id: 1 }, 'got {"a":{"b":1}}'], { message: 'got {"a":{"b":1}}', id: 1 }],
  [[{ id: 1 }, '{"a":[{"b":{id}}]} {{x}} }}'], { message: '{"a":[{"b":1}]} {x} }', id: 1 }],
  [[{ id: 1 }, 'f({ a: { b: {} }})'], { message: 'f({ a: { b: {} }})', id: 1 }],
  [["like '%smith%'", { rows: 3 }], { message: "like '%smith%'", rows: 3 }],
  [["like '%john%'", err], { message: "like '%john%'", error }],
  [["like '%smith%' in %s", [1]], { message: "like '%smith%' in [1]" }],
  [['%sx took %dms', 'a', 5], { message: 'ax took 5ms' }],
  [['failed', { id: 1 }, err], { message: 'failed Error: boom', id: 1, error }],
  [['failed: %s', err], { message: 'failed: Error: boom', error }],
  [[{ err }, 'failed: %s', err], { message: 'failed: Error: boom', err: error }],
  [[{ error: 'E1' }, 'x', err], { message: 'x Error: boom', error, 'fields.error': 'E1' }],
  [[err, other], { message: 'Error: bang', error, error2 }],
  [[err, { id: 1 }], { message: 'boom', error, id: 1 }],
  [[err, { id: 1 }, 'again'], { message: 'again', error, id: 1 }],
  [['{id} failed', err, { id: 1 }], { message: '1 failed', error, id: 1 }],
  [[err, 'failed for %j', { id: 1 }], { message: 'failed for {"id":1}', error }],
  [['invalid', ['name is required']], { message: 'invalid ["name is required"]' }],
  [['rejected %j', []], { message: 'rejected []' }],
  [['text', []], { message: 'text' }],
])('the call %j arrives whole', async (args, expected) => {
  expect(await lineOf((logger) => logger.error(...args))).toEqual(expected);
});

test('a list of strings that names no sink is logged, and reported without being quoted', async () => {
  await using fixture = setUp();
  const { logger, errors } = fixture;
  logger.registerSink('gone', () => {}).unregisterSink('gone');
  logger.warn('rejected %j', ['hunter2']);
  logger.warn('numbers', [1]);
  expect(errors).toEqual([]);
  logger.to('file').warn('rejected', ['hunter2']);
  logger.warn('for a sink that was', ['gone']);
  expect(await fixture.bodies()).toEqual(['rejected ["hunter2"]', 'numbers [1]']);
  expect((await fixture.lines()).at(-1)).toEqual({ message: 'rejected ["hunter2"]' });
  expect(errors.map(({ code }) => code)).toEqual(['UNKNOWN_SINK', 'UNKNOWN_SINK']);
  expect(Bun.inspect(errors.map((each) => [each.message, { ...each }]))).not.toContain('hunter2');
});

test('a method works without its logger, and stays the same function', async () => {
  const logger = createTestLogger();
  const child = logger.child({ id: 1 });
  const { info } = child;
  info('detached');
  await Promise.reject(err).catch(logger.error);
  Object.assign(new EventEmitter(), { scope: 'mine' }).on('x', logger.warn).emit('x', 'emitted');
  logger.info.call(child, 'borrowed');
  expect(logger.records.map(({ body }) => body)).toMatchObject([
    { message: 'detached', id: 1 },
    { message: 'boom' },
    'emitted',
    { message: 'borrowed', id: 1 },
  ]);
  expect(child.info).toBe(info);
});

test('a method can be replaced, and overridden', () => {
  const seen = [];
  class Loud extends Logger {
    info(message) {
      super.info(`${message}!`);
    }
  }
  const logger = new Loud({ mode: 'inline', signals: [] }).registerSink('s', ({ body }) =>
    seen.push(body),
  );
  logger.warn = (message) => seen.push(`replaced ${message}`);
  logger.info('a');
  logger.warn('b');
  expect(seen).toEqual(['a!', 'replaced b']);
});

test.each([
  [(log) => log`took ${5} ms`, { message: 'took 5 ms' }],
  [(log) => log`100%d {x} %%`, { message: '100%d {x} %%' }],
  [
    (log) => log`${'%s'} 5%d {x} ${{ a: 1 }}items ${[1]}`,
    { message: '%s 5%d {x} {"a":1}items [1]' },
  ],
  [(log) => log`failed: ${err}`, { message: 'failed: Error: boom', error }],
  [
    (log) => log`${['file']} ${{ password: 'x' }}`,
    { message: '["file"] {"password":"[REDACTED]"}' },
  ],
])('a method is a template tag: %#', async (call, expected) => {
  expect(await lineOf(({ info }) => call(info), { redact: true })).toEqual(expected);
});

test('for any mix of arguments, all that was passed is in the line', async () => {
  const kinds = ['text', 'template', 'number', 'fields', 'error', 'list'];
  const signs = fc.array(
    fc.constantFrom('%s', '%d', '%j', '%smith', '%', '{', '}}', '{"a":{"b":1}}', '{k0}'),
  );
  const calls = await sample(
    fc.array(fc.tuple(fc.constantFrom(...kinds), signs), { maxLength: 5 }),
    3000,
  );
  await using fixture = setUp();
  listen(fixture.logger);
  const expected = calls.map((call) => {
    const made = call.map(([kind, parts], n) => {
      const [word, number] = [`word${n}`, 7770 + n];
      if (kind === 'text') return [word, word];
      if (kind === 'template') return [[...parts, word].join(' '), word];
      if (kind === 'number') return [number, number];
      if (kind === 'fields') return [{ [`k${n}`]: word, id: number }, `k${n}`, word, number];
      if (kind === 'list') return [[word, number], word, number];
      return [errorAt(word, `frame${n}`), word, `frame${n}`];
    });
    fixture.logger.info(...made.map(([value]) => value));
    return made.flatMap(([, ...traces]) => traces.map(String));
  });
  const lines = (await fixture.text()).split('\n');
  const missing = expected.flatMap((traces, n) =>
    traces.filter((trace) => !lines[n].includes(trace)).map((trace) => [trace, calls[n], lines[n]]),
  );
  expect(missing.slice(0, 1)).toEqual([]);
});

describe('serializers', () => {
  class Money {
    constructor(readonly cents) {}
  }
  class Tip extends Money {}

  test('replace top-level keys of the body, bindings, context and mixin, before redaction', async () => {
    const user = { id: 7, password: 'x', huge: 'y' };
    const short = ({ id, password }) => ({ id, password });
    const serializers = { a: short, b: short, c: short, d: short };
    const line = await lineOf(
      (logger) =>
        logger.withContext({ a: user }, () =>
          logger.child({ b: user }).info({ c: user, deep: { c: 1 } }),
        ),
      { serializers, redact: true, mixin: () => ({ d: user }) },
    );
    const shown = { id: 7, password: '[REDACTED]' };
    expect(line).toEqual({ a: shown, b: shown, c: shown, d: shown, deep: { c: 1 } });
  });

  test('replace instances at any depth, and may return the same class', async () => {
    const serializers = new Map([
      [Money, ({ cents }) => new Money(cents + 1)],
      [Tip, () => 'tip'],
      [Date, (date) => date.getTime()],
    ]);
    const log = (logger) => logger.info({ list: [new Money(1), new Tip(2)] }, 'at %s', new Date(5));
    expect(await lineOf(log, { serializers })).toEqual({
      message: 'at 5',
      list: [{ cents: 2 }, 'tip'],
    });
  });

  test.each([{ err: () => 'short' }, new Map([[Error, () => 'short']])])(
    'see an error that is passed by itself',
    async (serializers) => {
      expect(await lineOf((logger) => logger.error(err), { serializers })).toEqual({
        message: 'boom',
        error: 'short',
      });
      expect(await lineOf((logger) => logger.error('failed', err), { serializers })).toEqual({
        message: 'failed',
        error: 'short',
      });
    },
  );

  test('that throw cost only their own value', async () => {
    const fail = () => {
      throw new Error('no');
    };
    const serializers = new Map([
      ['a', fail],
      [Money, fail],
    ]);
    const log = (logger) => logger.info({ a: 1, b: [new Money(1), 2], c: 3 });
    expect(await lineOf(log, { serializers })).toEqual({
      a: '[Thrown: no]',
      b: ['[Thrown: no]', 2],
      c: 3,
    });
  });

  test.each([[[]], [{ a: 1 }], [new Map([[1, () => 1]])]])('refuse %p', (serializers) => {
    expect(() => new Logger({ serializers })).toThrow('serializers');
  });
});

test('the pino format has err.type, and a msg for { err }', async () => {
  class DbError extends Error {}
  const line = await renderInline('pino', (logger) => logger.error({ err: new DbError('down') }));
  expect(JSON.parse(line)).toMatchObject({
    msg: 'down',
    err: { type: 'DbError', name: 'DbError' },
  });
});

test('logfmt quotes text that would read as another type', async () => {
  const fields = { s: 'null', n: null, t: 'true', i: '42', j: 42, big: 42n, zip: '007' };
  expect(
    await renderInline({ kind: 'logfmt', time: 'none' }, (logger) => logger.info(fields)),
  ).toBe('level=info s="null" n=null t="true" i="42" j=42 big=42 zip=007');
});
