import { expect, test } from 'bun:test';
import { connect } from 'node:net';
import Fastify from 'fastify';
import { fastifyLogger } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { until } from '../../support/scripts.ts';

function start(options = {}) {
  const logger = createTestLogger(options);
  const app = Fastify({ loggerInstance: fastifyLogger(logger) });
  const records = () => logger.records.map(({ level, body }) => ({ level, ...body }));
  return { app, logger, records, [Symbol.asyncDispose]: () => app.close() };
}

test("Fastify's records and the handler's carry the request id, and no query string", async () => {
  await using server = start();
  server.app.get('/users', (request) => {
    request.log.info({ count: 2 }, 'found %d of %j', 2, [1, 2]);
    return 'ok';
  });
  const origin = await server.app.listen({ host: '127.0.0.1', port: 0 });
  server.logger.records.length = 0;
  await fetch(`${origin}/users?token=hunter2`, { headers: { authorization: 'hunter2' } });
  await until(() => server.records().length === 3);
  expect(server.records()).toMatchObject([
    { reqId: 'req-1', message: 'incoming request', req: { method: 'GET', url: '/users' } },
    { reqId: 'req-1', message: 'found 2 of [1,2]', count: 2 },
    { reqId: 'req-1', message: 'request completed', res: { statusCode: 200 } },
  ]);
  await server.app.inject('/none?token=hunter2');
  expect(server.records()[4].message).toBe('Route GET:/none not found');
  expect(JSON.stringify(server.records())).not.toContain('hunter2');
});

test('the errors for a second reply and a malformed request hold no credentials', async () => {
  await using server = start();
  server.app.get('/twice', (_, reply) => void reply.send('one').send('two'));
  const origin = await server.app.listen({ host: '127.0.0.1', port: 0 });
  await fetch(`${origin}/twice?token=hunter2`);
  const malformed = 'GET / HTTP/1.1\r\nAuthorization: hunter2\r\nno colon\r\n\r\n';
  connect(Number(new URL(origin).port), '127.0.0.1')
    .end(malformed)
    .resume();
  const errors = () => server.records().flatMap(({ error }) => error ?? []);
  await until(() => errors().length === 2);
  expect(errors().map(({ code }) => code)).toEqual([
    'FST_ERR_REP_ALREADY_SENT',
    'HPE_INVALID_HEADER_TOKEN',
  ]);
  expect(errors()[0].message).toContain('"/twice"');
  expect(errors()[1]).not.toHaveProperty('rawPacket');
  expect(
    Bun.inspect(server.records().map(({ message, error }) => [message, error?.message])),
  ).not.toContain('hunter2');
});

test('a thrown error is logged whole, and its message is no template', async () => {
  await using server = start({ level: 'error' });
  server.app.get('/', async () => {
    throw new RangeError('bad {reqId} 100%%', { cause: 'root' });
  });
  await server.app.inject('/');
  const [record] = server.records();
  expect(record).toMatchObject({ level: 'ERROR', message: 'bad {reqId} 100%%' });
  expect(record.error).toBeInstanceOf(RangeError);
  expect(record.error.cause).toBe('root');
});

test("a route's log level and a plugin's serializers apply", async () => {
  await using server = start({ level: 'warn' });
  const handler = (request) => {
    request.log.debug({ user: { name: 'Ann', pin: 1 }, broken: 1 }, 'seen');
    request.log.error('failed');
    return 'ok';
  };
  const logSerializers = { user: ({ name }) => name, broken: (value) => value.a.b };
  server.app.get('/quiet', { logLevel: 'silent' }, handler);
  server.app.register(async (app) => app.get('/loud', { logLevel: 'debug' }, handler), {
    logSerializers,
  });
  await server.app.inject('/quiet');
  expect(server.records()).toEqual([]);
  await server.app.inject('/loud');
  expect(server.records()[1]).toMatchObject({ level: 'DEBUG', user: 'Ann' });
  expect(server.records()[1].broken).toBeString();
});

test("setting Fastify's level leaves the logger's own alone", async () => {
  await using server = start({ level: 'info' });
  expect(server.app.log.level).toBe('info');
  server.app.log.level = 'silent';
  server.app.log.fatal('hidden');
  server.logger.info({ message: 'shown' });
  expect(server.app.log.level).toBe('silent');
  expect(server.records()).toEqual([{ level: 'INFO', message: 'shown' }]);
});

test("pino's forms of call all give a message", async () => {
  await using server = start();
  const { log } = server.app;
  log.warn(new Error('alone'));
  log.warn({ err: new Error('as a field') });
  log.warn(new Error('hidden'), 'beside');
  log.warn(null, 'after null');
  log.warn('list %j', ['memory']);
  expect(server.records().map(({ message }) => message)).toEqual([
    'alone',
    'as a field',
    'beside',
    'after null',
    'list ["memory"]',
  ]);
});
