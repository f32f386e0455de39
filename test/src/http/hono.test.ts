import { expect, test } from 'bun:test';
import { Hono } from 'hono';
import { HTTPException } from 'hono/http-exception';
import { honoLogger, logRequests } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { LOOPBACK, serving } from './support.ts';

test('an HTTPException keeps its status, and is logged at the level for it', async () => {
  const logger = createTestLogger();
  const app = new Hono().use(honoLogger(logger)).get('/', () => {
    throw new HTTPException(401, { message: 'Who are you?' });
  });
  expect((await app.request('/')).status).toBe(401);
  expect(logger.records).toMatchObject([{ level: 'WARN', body: { status: 401 } }]);
  expect(logger.records[0].body.error.message).toBe('Who are you?');
});

test('a handler that forgets to answer is logged with the 500 that Hono sends', async () => {
  const logger = createTestLogger();
  const app = new Hono().use(honoLogger(logger)).get('/', () => {});
  app.onError((_, context) => context.text('Failed', 500));
  expect((await app.request('/')).status).toBe(500);
  expect(logger.records).toMatchObject([{ level: 'ERROR', body: { status: 500 } }]);
});

test('an app that is logged twice over writes one record, with the error', async () => {
  await using app = serving((logger) => {
    const hono = new Hono().use(honoLogger(logger)).get('/', () => {
      throw new HTTPException(503);
    });
    return Bun.serve(logRequests(logger, { ...LOOPBACK, fetch: hono.fetch }));
  });
  await app.request('/');
  expect(app.records()).toMatchObject([{ status: 503, error: expect.any(Error) }]);
});
