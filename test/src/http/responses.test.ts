import { expect, test } from 'bun:test';
import { createServer } from 'node:http';
import express from 'express';
import { Hono } from 'hono';
import { requestId } from 'hono/request-id';
import { honoLogger, logRequests, nestLogger, nodeLogger } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { few } from '../../support/long-run.ts';
import { runScript } from '../../support/scripts.ts';
import { listening } from './frameworks.ts';
import { COMPARED } from './responses.ts';

// In a process of its own, because a plain server takes a throw for an uncaught error.
test.each(few(COMPARED, 2))(
  'under %s, a client gets the same but for the id',
  async (framework) => {
    const { stdout } = await runScript(
      `import { differencesUnder } from '${import.meta.dir}/responses.ts';
    console.log(JSON.stringify(await differencesUnder('${framework}')));
    process.exit();`,
    );
    expect(JSON.parse(stdout)).toEqual([]);
  },
);

test('a shared response without content stays as it was, and each client gets its own id', () => {
  const shared = new Response(null, { status: 204 });
  const { fetch } = logRequests(createTestLogger(), { fetch: () => shared });
  const idFor = (id) =>
    fetch(new Request('http://localhost/', { headers: { 'x-request-id': id } })).headers.get(
      'x-request-id',
    );
  expect([idFor('a'), idFor('b'), [...shared.headers]]).toEqual(['a', 'b', []]);
});

test.each([
  ["{ skip: ['/'] }", '{}', 1],
  ['{ level: () => false }', '{}', 1],
  ['{}', "{ level: 'silent' }", 1],
  ['{}', '{}', 0],
])('with %s and %s, a throw shows exactly once', async (options, loggerOptions, printed) => {
  const { stdout, stderr } = await runScript(`import { logRequests } from 'ringlog/http';
    const fetch = () => { throw new Error('it ' + 'broke'); };
    await logRequests(new Logger(${loggerOptions}), { fetch }, ${options}).fetch(new Request('http://localhost/'));`);
  expect([stderr, stdout].map((text) => Number(text.includes('it broke')))).toEqual([
    printed,
    1 - printed,
  ]);
});

test.each(['before', 'after'])('hono/request-id %s the middleware gives one id', async (order) => {
  const logger = createTestLogger();
  const both = [requestId(), honoLogger(logger)];
  const app = new Hono()
    .use(...(order === 'before' ? both : both.reverse()))
    .get('/', (context) => {
      logger.info('inside');
      return context.text(context.get('requestId'));
    });
  const response = await app.request('/');
  const id = await response.text();
  const ids = logger.records.map(({ body }) => body.requestId);
  expect([response.headers.get('x-request-id'), ...ids]).toEqual([id, id, id]);
});

test.each([
  ['req.json()', ({ req }) => req.json()],
  ['JSON.parse', async ({ req }) => JSON.parse(await req.text())],
])('the error of a malformed body that %s reads does not quote it', async (_, read) => {
  const logger = createTestLogger();
  const app = new Hono()
    .use(honoLogger(logger))
    .post('/', read)
    .onError((_, context) => context.text('', 500));
  await app.request('/', { method: 'POST', body: '{"password": hunter2}' });
  expect(logger.records[0].body.error.name).toBe('SyntaxError');
  expect(Bun.inspect(logger.records)).not.toContain('hunter2');
});

test.each([
  [['/orgs/:org', '/v1', '/:team'], '/orgs/1/v1/7'],
  [['/orgs/:org', '/v1', '/:team'], '/orgs/v1/v1/v'],
  [['/:a/:b', '/x-:c', '/:d'], '/1/1/x-1/1'],
  [['/files/*rest/versions', '/:n'], '/files/a/b%20c/versions/2'],
])('Express with mergeParams has the route %j for %s', async (parts, path) => {
  const logger = createTestLogger();
  const inner = express.Router({ mergeParams: true }).get(parts.at(-1), (_, res) => res.end());
  const mounted = parts
    .slice(0, -1)
    .reduceRight((child, part) => express.Router({ mergeParams: true }).use(part, child), inner);
  const server = await listening(
    createServer(
      express()
        .use(nodeLogger(logger, { route: true }))
        .use(mounted),
    ),
  );
  await fetch(server.url.origin + path);
  server.stop();
  expect(logger.records[0].body.route).toBe(parts.join(''));
});

test("the message and stack that NestJS 10 passes become the request's error", () => {
  const logger = createTestLogger();
  const { stack } = new RangeError('too far');
  const fetch = () => {
    nestLogger(createTestLogger()).error('too far', stack, 'ExceptionsHandler');
    return new Response(null, { status: 500 });
  };
  logRequests(logger, { fetch }).fetch(new Request('http://localhost/'));
  expect(logger.records[0].body.error).toMatchObject({
    name: 'RangeError',
    message: 'too far',
    stack,
  });
});
