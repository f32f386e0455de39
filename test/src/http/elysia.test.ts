import { expect, test } from 'bun:test';
import { Elysia, t } from 'elysia';
import { addRequestFields, elysiaLogger } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { LOOPBACK, serving } from './support.ts';

const start = (extend) =>
  serving(
    (logger) => extend(new Elysia().use(elysiaLogger(logger)), logger).listen(LOOPBACK).server,
  );

test('plain values, set statuses, thrown statuses and constant routes are logged', async () => {
  await using app = start((elysia) =>
    elysia
      .get('/constant', 'fixed')
      .get('/set', ({ set }) => {
        set.status = 'Accepted';
        return { done: false };
      })
      .get('/thrown', ({ status }) => {
        throw status(403);
      }),
  );
  const ids = [];
  for (const path of ['/constant', '/constant', '/set', '/thrown', '/none']) {
    ids.push((await app.request(path)).headers.get('x-request-id'));
  }
  expect(app.records().map(({ status }) => status)).toEqual([200, 200, 202, 403, 404]);
  expect(app.records().map(({ requestId }) => requestId)).toEqual(ids);
  expect(app.records().filter((record) => 'error' in record)).toEqual([]);
});

test("hooks and other plugins run in the request's context, and an error hook still answers", async () => {
  await using app = start((elysia, logger) =>
    elysia
      .onRequest(() => logger.info('hook'))
      .derive(() => addRequestFields({ user: 'ann' }))
      .onError(({ status }) => status(418, 'handled'))
      .use(new Elysia({ prefix: '/sub' }).get('/a', () => Promise.reject(new Error('broken')))),
  );
  const response = await app.request('/sub/a', { headers: { 'x-request-id': 'r1' } });
  expect(await response.text()).toBe('handled');
  expect(app.records()).toMatchObject([
    { message: 'hook', requestId: 'r1' },
    { status: 418, user: 'ann', error: expect.any(Error) },
  ]);
});

test.each([
  ['validation', '{"password":"hunter2"}', 422],
  ['parsing', '{"password":hunter2}', 400],
])('a body that fails %s stays out of the log', async (_, submitted, status) => {
  const body = t.Object({ name: t.String(), password: t.String() });
  await using app = start((elysia) => elysia.post('/login', () => 'in', { body }));
  await app.request('/login', {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: submitted,
  });
  expect(app.records()).toMatchObject([{ level: 'WARN', status }]);
  expect(Bun.inspect(app.records())).not.toContain('hunter2');
});

test('an app that would never call the plugin is refused', () => {
  const plugin = elysiaLogger(createTestLogger());
  expect(() => new Elysia({ aot: false }).use(plugin)).toThrow('aot: false');
});
