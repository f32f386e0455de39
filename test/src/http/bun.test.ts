import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { addRequestFields, currentRequestId, logRequests } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { setUp } from '../../support/loggers.ts';
import { until } from '../../support/scripts.ts';
import { LOOPBACK, SPAN_ID, serving, TRACE_ID, TRACEPARENT } from './support.ts';

const start = (serve) =>
  serving((logger) => Bun.serve(logRequests(logger, { ...LOOPBACK, ...serve })));
const fail = () => {
  throw new Error('broken');
};

/** The record of one request, without a socket. */
function recordOf(url, headers = {}, options = {}) {
  const logger = createTestLogger();
  logRequests(logger, { fetch: () => new Response() }, options).fetch(
    new Request(url, { headers }),
  );
  return logger.records[0].body;
}

test('handlers by method get their parameters and server, and static routes still answer', async () => {
  await using app = start({
    routes: {
      '/users/:id': { PUT: ({ params }, server) => Response.json([params.id, server.port]) },
      '/static': new Response('fixed'),
    },
  });
  const response = await app.request('/users/7', { method: 'PUT' });
  expect(await response.json()).toEqual(['7', app.server.port]);
  expect(await (await app.request('/static')).text()).toBe('fixed');
  expect(app.records()).toMatchObject([{ method: 'PUT', path: '/users/7' }]);
});

test.each(['https://h', 'ws://h', 'file://', 'capacitor://localhost'])(
  'the path follows %s',
  (origin) => {
    expect(recordOf(`${origin}/a/b#c?d`).path).toBe('/a/b');
  },
);

test('a synchronous handler stays synchronous', () => {
  const { fetch } = logRequests(createTestLogger(), { fetch: () => new Response() });
  expect(fetch(new Request('http://localhost/'))).toBeInstanceOf(Response);
});

test("the server's error handler runs once, in the request's context, and sets the status", async () => {
  const ids = [];
  await using app = start({
    fetch: fail,
    error: async (error) => {
      ids.push(currentRequestId());
      return new Response(error.message, { status: 422 });
    },
  });
  const response = await app.request('/');
  expect(await response.text()).toBe('broken');
  expect(ids).toEqual([response.headers.get('x-request-id')]);
  expect(app.records()).toMatchObject([{ level: 'WARN', status: 422 }]);
  expect(app.records()[0].error.message).toBe('broken');
});

test('an error handler that fails too leaves both errors in the record', async () => {
  await using app = start({ fetch: fail, error: () => Promise.reject(new Error('worse')) });
  expect((await app.request('/')).status).toBe(500);
  const [{ error, errorHandlerError }] = app.records();
  expect([error.message, errorHandlerError.message]).toEqual(['broken', 'worse']);
});

test('in development an error is logged and left to Bun, for its error page', () => {
  const logger = createTestLogger();
  const { fetch } = logRequests(logger, { development: true, fetch: fail });
  expect(() => fetch(new Request('http://localhost/'))).toThrow('broken');
  expect(logger.records[0].body).toMatchObject({ status: 500, error: expect.any(Error) });
});

test('a WebSocket upgrade works, and is logged as 101', async () => {
  await using app = start({
    fetch: (request, server) => void server.upgrade(request),
    websocket: { open: (socket) => socket.send('hello'), message() {} },
  });
  const socket = new WebSocket(`ws://127.0.0.1:${app.server.port}/chat`);
  const { data } = await new Promise((resolve) => socket.addEventListener('message', resolve));
  socket.close();
  expect(data).toBe('hello');
  expect(app.records()).toMatchObject([
    { level: 'INFO', method: 'GET', path: '/chat', status: 101 },
  ]);
});

test('a request is still described after its handler has awaited and upgraded', async () => {
  await using app = start({
    fetch: async (request, server) => {
      await Bun.sleep(1);
      server.upgrade(request);
    },
    websocket: { open: (socket) => socket.send('hello'), message() {} },
  });
  const socket = new WebSocket(`ws://127.0.0.1:${app.server.port}/chat`);
  await new Promise((resolve) => socket.addEventListener('message', resolve));
  socket.close();
  expect(app.records()).toMatchObject([{ method: 'GET', path: '/chat', status: 101 }]);
});

test('a request whose client has left is still logged in full', async () => {
  const client = new AbortController();
  await using app = start({
    fetch: async ({ signal }) => {
      client.abort();
      await new Promise((resolve) => signal.addEventListener('abort', resolve));
      await Bun.sleep(1);
      return new Response('late');
    },
  });
  await expect(app.request('/slow', { signal: client.signal })).rejects.toThrow();
  await until(() => app.records().length > 0);
  expect(app.records()).toMatchObject([{ method: 'GET', path: '/slow' }]);
});

test('records reach a file through the worker', async () => {
  await using log = setUp();
  const fetch = () => new Response('ok');
  await using server = Bun.serve(logRequests(log.logger, { ...LOOPBACK, fetch }));
  await Bun.fetch(`${server.url}a`, { headers: { traceparent: TRACEPARENT } });
  expect(await log.lines()).toMatchObject([{ path: '/a', trace_id: TRACE_ID }]);
  expect(log.logger.stats().sinks.file.thread).toBe('worker');
});

test('outside a request there is no id, and added fields go nowhere', () => {
  addRequestFields({ stray: true });
  expect(currentRequestId()).toBeUndefined();
  expect(recordOf('http://localhost/')).not.toHaveProperty('stray');
});

test('mistakes in set-up throw at once', () => {
  const logger = createTestLogger();
  expect(() => logRequests({ fetch: fail })).toThrow('logger as its first argument');
  expect(() => logRequests(logger, fail)).toThrow('"fetch" or "routes"');
  for (const options of [{ skip: ['health'] }, { headers: ['a b'] }, { requestIdHeader: '' }]) {
    expect(() => logRequests(logger, { fetch: fail }, options)).toThrow('must be');
  }
});

const RUNS = { seed: 7, numRuns: 300 };
const traceOf = (traceparent) => {
  const { trace_id, span_id, trace_flags } = recordOf('http://localhost/', { traceparent });
  return trace_id && [trace_id, span_id, trace_flags];
};

/** The standard's rules, step by step. */
function expectedTrace(header) {
  const [version, ...parts] = header.trim().split('-');
  const sizes = [2, 32, 16, 2];
  const isHex = sizes.every((size, index) =>
    new RegExp(`^[0-9a-f]{${size}}$`).test([version, ...parts][index] ?? ''),
  );
  if (!isHex || version === 'ff' || (version === '00' && parts.length > 3)) return undefined;
  return parts.slice(0, 2).some((id) => /^0+$/.test(id)) ? undefined : parts.slice(0, 3);
}

test('a traceparent is read exactly when it is valid', () => {
  const hex = (size) =>
    fc.oneof(
      { weight: 6, arbitrary: fc.stringMatching(new RegExp(`^[0-9a-f]{${size}}$`)) },
      fc.constantFrom('0'.repeat(size), 'f'.repeat(size), 'A'.repeat(size), '1'.repeat(size + 1)),
    );
  const version = fc.oneof(fc.constant('00'), hex(2));
  const tail = fc.oneof(
    fc.constant(''),
    fc.constantFrom('', '-more', '-', 'x', `, ${TRACEPARENT}`),
  );
  const header = fc
    .tuple(fc.tuple(version, hex(32), hex(16), hex(2)), tail)
    .map(([parts, rest]) => parts.join('-') + rest);
  fc.assert(
    fc.property(fc.oneof({ weight: 9, arbitrary: header }, fc.string()), (text) => {
      expect(traceOf(text)).toEqual(expectedTrace(text));
    }),
    RUNS,
  );
  expect(traceOf(TRACEPARENT)).toEqual([TRACE_ID, SPAN_ID, '01']);
});

test('the path is the one that a URL parser finds', () => {
  fc.assert(
    fc.property(fc.webUrl({ withQueryParameters: true, withFragments: true }), (url) => {
      expect(recordOf(url).path).toBe(new URL(url).pathname);
    }),
    RUNS,
  );
});

test('a query parameter named __proto__ is a field like any other', () => {
  const { query } = recordOf('http://localhost/?__proto__=a&%zz=%', {}, { query: true });
  expect(Object.entries(query)).toEqual([
    ['__proto__', 'a'],
    ['%zz', '%'],
  ]);
});

test.each([
  ['an error', () => new Error('returned'), 503],
  ['a promise of an error', async () => new Error('returned'), 503],
  ['Response.error()', () => Response.error(), 503],
  ['an object with a status', () => ({ status: 200 }), 204],
])('a handler that returns %s is logged with the status that is sent', async (_, fetch, status) => {
  await using app = start({
    fetch,
    development: false,
    error: () => new Response(null, { status: 503 }),
  });
  expect((await app.request('/')).status).toBe(status);
  expect(app.records()).toMatchObject([{ status }]);
  expect(app.records()[0].error instanceof Error).toBe(status === 503);
});

test('credentials are hidden under camel-case names, and inside a URL in any value', () => {
  const query = new URLSearchParams({
    accessCode: 'hunter2',
    subscriptionKey: 'hunter2',
    SAMLResponse: 'hunter2',
    next: '/done?token=hunter2',
    keyword: 'why? because',
  });
  const headers = { 'x-original-path': '/a?token=hunter2' };
  const record = recordOf(`http://localhost/?${query}`, headers, { query: true, headers: true });
  expect(JSON.stringify(record)).not.toContain('hunter2');
  expect(record.query).toMatchObject({ next: '/done', keyword: 'why? because' });
});
