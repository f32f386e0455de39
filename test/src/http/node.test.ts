/** What only Node's servers have. The integration tests run it on Node too. */
import { expect, test } from 'bun:test';
import { createServer } from 'node:http';
import * as http2 from 'node:http2';
import { connect } from 'node:net';
import { Logger as NestLogger } from '@nestjs/common';
import { context, trace } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import express from 'express';
import Koa from 'koa';
import { addRequestFields, nestLogger, nodeLogger } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { until } from '../../support/waiting.ts';
import { listening } from './frameworks.ts';
import { SPAN_ID, TRACE_ID } from './support.ts';

async function served(listenerFor, options?) {
  const logger = createTestLogger({ traces: true });
  const server = await listening(createServer(listenerFor(nodeLogger(logger, options), logger)));
  return {
    port: Number(server.url.port),
    request: (path, init?) => fetch(server.url.origin + path, init),
    records: () => logger.records.map(({ level, body }) => ({ level, ...body })),
    [Symbol.asyncDispose]: async () => server.stop(),
  };
}

test("listeners of the request and the response run in the request's context", async () => {
  await using app = await served((logged, logger) => (req, res) => {
    logged(req, res, () => {
      req.on('end', () => res.end(logger.info('read'))).resume();
      res.on('finish', () => logger.info('sent'));
    });
  });
  for (const id of ['a', 'b'])
    await app.request('/', {
      method: 'POST',
      body: 'x'.repeat(1e6),
      headers: { 'x-request-id': id },
    });
  await until(() => app.records().length === 6);
  expect(
    app
      .records()
      .map(({ requestId }) => requestId)
      .sort()
      .join(''),
  ).toBe('aaabbb');
});

test('what a handler adds straight after it has answered is in the record', async () => {
  await using app = await served((logged) =>
    express()
      .use(logged)
      .get('/', (_, res) => {
        res.json([]);
        addRequestFields({ hits: 0 });
      }),
  );
  expect((await app.request('/')).headers.get('content-length')).toBe('2');
  expect(app.records()).toMatchObject([{ status: 200, hits: 0 }]);
});

test("Express's route has the patterns of its routers, and a mounted app logs once", async () => {
  await using app = await served(
    (logged) => {
      const members = express.Router().get('/', (_, res) => res.end());
      members.get('/:id', (_, __, next) => next(new Error('no')));
      const orgs = express().use(logged).use('/:org/members', members).use('/@:user', members);
      return express()
        .use(logged)
        .use('/orgs', orgs)
        .use((_error, _, res, __) => res.status(403).end());
    },
    { route: true },
  );
  for (const path of ['/orgs/a%20b/members', '/orgs/orgs/members/7?x=1', '/orgs/@ann'])
    await app.request(path);
  expect(app.records()).toMatchObject([
    { path: '/orgs/a%20b/members', route: '/orgs/:org/members' },
    {
      path: '/orgs/orgs/members/7',
      route: '/orgs/:org/members/:id',
      status: 403,
      error: { message: 'no' },
    },
    { route: '/orgs/@:user' },
  ]);
});

test('Koa can also pass its req and res, and chooses the status of what is thrown', async () => {
  await using app = await served((logged) =>
    new Koa()
      .use(({ req, res }, next) => logged(req, res, next))
      .use((context) => context.throw(409, 'taken'))
      .callback(),
  );
  const { headers } = await app.request('/');
  expect(app.records()).toMatchObject([
    {
      level: 'WARN',
      status: 409,
      error: { message: 'taken' },
      requestId: headers.get('x-request-id'),
    },
  ]);
});

test('a response that the app destroys with an error is logged with it', async () => {
  await using app = await served(
    (logged) => (req, res) => logged(req, res, () => res.destroy(new Error('gone'))),
  );
  await app.request('/').catch(() => {});
  await until(() => app.records().length > 0);
  expect(app.records()[0]).toMatchObject({ level: 'ERROR', error: { message: 'gone' } });
});

test('a list of headers keeps those that it repeats, and gains the id', async () => {
  await using app = await served(
    (logged) => (req, res) =>
      logged(req, res, () => res.writeHead(200, ['Set-Cookie', 'a=1', 'Set-Cookie', 'b=2']).end()),
  );
  const { headers } = await app.request('/', { headers: { 'x-request-id': 'r' } });
  expect([headers.getSetCookie(), headers.get('x-request-id')]).toEqual([['a=1', 'b=2'], 'r']);
});

test('a body that cannot be parsed is not logged', async () => {
  await using app = await served((logged) =>
    express().set('env', 'test').use(logged, express.json()),
  );
  await app.request('/', {
    method: 'POST',
    body: '{"a":hunter2}',
    headers: { 'content-type': 'application/json' },
  });
  expect(app.records()).toMatchObject([{ status: 400 }]);
  expect(app.records()[0].error).toBeUndefined();
});

test("a request that another one's code starts or answers takes nothing from that one", async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const span = { traceId: TRACE_ID, spanId: SPAN_ID, traceFlags: 1 };
  let queued = null;
  await using app = await served((logged, logger) => (req, res) => {
    if (req.url === '/queued') queued = { start: () => logged(req, res), res };
    else
      logged(req, res, () => {
        logger.addContext({ user: 'ann' });
        queued.start();
        context.with(trace.setSpanContext(context.active(), span), () => queued.res.end());
        res.end();
      });
  });
  await Promise.all([app.request('/queued'), until(() => queued).then(() => app.request('/'))]);
  context.disable();
  const { user, trace_id } = app.records().find(({ path }) => path === '/queued');
  expect([user, trace_id]).toEqual([undefined, undefined]);
});

test.each(['before', 'after'])(
  'each request of a client that leaves %s the middleware is logged as aborted',
  async (when) => {
    const waiting = [];
    await using app = await served((logged) => (req, res) => {
      waiting.push({ req, start: () => logged(req, res) });
      if (when === 'after') waiting.at(-1).start();
    });
    const socket = connect(app.port, '127.0.0.1');
    socket.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(3));
    await until(() => waiting.length > 0);
    socket.destroy();
    await until(() => waiting[0].req.socket.destroyed);
    if (when === 'before') for (const { start } of waiting) start();
    await until(() => app.records().length >= waiting.length);
    expect(app.records().map(({ message }) => message)).toEqual(
      waiting.map(() => 'request aborted'),
    );
  },
);

test('an error that was handled does not make a failure of a client that leaves', async () => {
  await using app = await served(
    (logged) =>
      express().use(
        logged,
        (_, __, next) => next(new Error('no cache')),
        (_error, _, res, __) => res.write('a'),
      ),
    { until: 'body' },
  );
  const client = new AbortController();
  await app.request('/', { signal: client.signal });
  client.abort();
  await until(() => app.records().length > 0);
  expect(app.records()).toMatchObject([{ level: 'WARN', message: 'request aborted' }]);
});

test('over HTTP/2, an answer has its id and a cancelled stream is an abort', async () => {
  const logger = createTestLogger();
  const logged = nodeLogger(logger, { headers: true });
  let count = 0;
  const server = http2.createServer((req, res) =>
    logged(req, res, () => count++ === 0 && res.end('a')),
  );
  const client = http2.connect((await listening(server)).url);
  const headers = await new Promise((resolve) =>
    client.request({ ':path': '/?token=1' }).on('response', resolve).resume(),
  );
  const hanging = client.request().on('error', () => {});
  await until(() => count === 2);
  hanging.close(http2.constants.NGHTTP2_CANCEL);
  await until(() => logger.records.length === 2);
  client.destroy();
  server.close();
  expect(logger.records.map(({ body }) => body)).toMatchObject([
    { status: 200, path: '/', requestId: headers['x-request-id'] },
    { message: 'request aborted' },
  ]);
  expect(JSON.stringify(logger.records)).not.toContain('token');
});

test("nestLogger takes Nest's ways to call", () => {
  const logger = createTestLogger();
  NestLogger.overrideLogger(nestLogger(logger));
  const [orders, error] = [new NestLogger('Orders'), new RangeError('too many')];
  orders.log('Mapped {/a/{{b}}, GET} 100%d');
  orders.verbose('Loaded', { id: 7 }, 3);
  orders.warn(() => ({ id: 7 }));
  orders.error('Failed');
  orders.error('Failed', error.stack);
  orders.error(error);
  NestLogger.error('Failed', error.stack);
  NestLogger.fatal('Down', 'Boot');
  const thrown = { name: 'RangeError', message: 'too many', stack: error.stack };
  expect(logger.records).toMatchObject([
    { level: 'INFO', category: 'Orders', body: { message: 'Mapped {/a/{{b}}, GET} 100%d' } },
    { level: 'TRACE', category: 'Orders', body: { message: 'Loaded 3', id: 7 } },
    { level: 'WARN', category: 'Orders', body: { id: 7 } },
    { level: 'ERROR', category: 'Orders', body: { message: 'Failed' } },
    { category: 'Orders', body: { message: 'Failed', error: thrown } },
    { category: 'Orders', body: { message: 'too many', error: thrown } },
    { body: { message: 'Failed', error: thrown } },
    { level: 'FATAL', category: 'Boot', body: { message: 'Down' } },
  ]);
  expect(logger.records[6].category).toBeUndefined();
});

test.skipIf(globalThis.Bun)(
  'with Hono on Node, an upload that is broken off gives one WARN',
  async () => {
    const { startApp } = await import('./frameworks.ts');
    const { connect } = await import('node:net');
    const reading = Promise.withResolvers();
    const failed = Promise.withResolvers();
    await using app = await startApp('Hono', (request) => {
      reading.resolve();
      return request.text().finally(failed.resolve);
    });
    const socket = connect(Number(app.url.port), '127.0.0.1');
    socket.write('POST /app/a HTTP/1.1\r\nhost: a\r\ncontent-length: 100\r\n\r\nhalf');
    await reading.promise;
    socket.destroy();
    await failed.promise;
    await new Promise(setImmediate);
    expect(app.records()).toMatchObject([{ level: 'WARN', message: 'request aborted' }]);
  },
);
