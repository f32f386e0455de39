import { expect, test } from 'bun:test';
import { once } from 'node:events';
import { createServer } from 'node:http';
import Fastify from 'fastify';
import pinoHttp from 'pino-http';
import { asPino } from 'ringlog/pino';
import { createTestLogger } from 'ringlog/testing';
import { until } from '../../support/scripts.ts';

const bodiesOf = (logger) => logger.records.map(({ level, body }) => ({ level, ...body }));

async function served(options, handler) {
  const logger = createTestLogger();
  const middleware = pinoHttp({ logger: asPino(logger), ...options });
  const server = createServer((req, res) => middleware(req, res, () => handler(req, res)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await fetch(`http://127.0.0.1:${server.address().port}/a?b=1`);
  await until(() => logger.records.some(({ body }) => 'responseTime' in body));
  server.closeAllConnections();
  server.close();
  return bodiesOf(logger);
}

test("pino-http logs through it, with the app's serializers and customProps", async () => {
  const options = {
    serializers: { req: ({ id, url }) => ({ id, url }) },
    customProps: (_, res) => ({ ended: res.writableEnded }),
  };
  const records = await served(options, (req, res) => {
    req.log.warn({ n: 1 }, 'took %d ms', 5);
    res.end();
  });
  const req = { id: 1, url: '/a?b=1' };
  expect(records).toEqual([
    { level: 'WARN', message: 'took 5 ms', req, ended: false, n: 1 },
    {
      level: 'INFO',
      message: 'request completed',
      req,
      ended: true,
      res: expect.objectContaining({ statusCode: 200 }),
      responseTime: expect.any(Number),
    },
  ]);
});

test("an error stays an Error, less what the app's serializer takes out", async () => {
  const err = ({ secret: _, ...rest }) => rest;
  const [record] = await served(
    { serializers: { err }, customLogLevel: () => 'error' },
    (_, res) => {
      res.err = Object.assign(new TypeError('broken'), { secret: 's', code: 'E1' });
      res.end();
    },
  );
  expect([record.level, record.error instanceof TypeError, { ...record.error }]).toEqual([
    'ERROR',
    true,
    { code: 'E1' },
  ]);
});

test("Fastify takes it, and the logger's own serializers win over Fastify's", async () => {
  const logger = createTestLogger({ serializers: { req: (request) => request.routeOptions.url } });
  const app = Fastify({ loggerInstance: asPino(logger) }).get('/:id', async () => 'ok');
  await app.inject('/7');
  expect(bodiesOf(logger)).toMatchObject([
    { reqId: 'req-1', req: '/:id' },
    { res: { statusCode: 200 } },
  ]);
});

test('levels, bindings, prefixes and flush work as in pino', async () => {
  const logger = createTestLogger({ level: 'info' });
  const child = asPino(logger)
    .child({ a: 1 }, { level: 'debug', msgPrefix: '[x] ' })
    .child({ b: 2 });
  child.setBindings({ c: 3 });
  expect([child.level, child.levelVal, child.isLevelEnabled('trace'), child.bindings()]).toEqual([
    'debug',
    20,
    false,
    { a: 1, b: 2, c: 3 },
  ]);
  child.debug({ msg: 'as a field' });
  child.info({ message: 'own' }, 'text');
  child.info([1], 'list');
  const change = once(child, 'level-change');
  child.level = 'silent';
  expect(await change).toEqual(['silent', Infinity, 'debug', 20, child]);
  child.fatal('hidden');
  await new Promise((resolve) => child.flush(resolve));
  expect(bodiesOf(logger)).toMatchObject([
    { level: 'DEBUG', message: '[x] as a field', a: 1, b: 2, c: 3 },
    { message: '[x] text', 'fields.message': 'own' },
    { value: [1] },
  ]);
  expect(() => child.child({}, { redact: ['a'] })).toThrow('Give "redact" to the ringlog Logger');
});
