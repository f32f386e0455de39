import { describe, expect, test } from 'bun:test';
import { Elysia } from 'elysia';
import { Hono } from 'hono';
import { elysiaLogger, honoLogger, logRequests } from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { until } from '../../support/scripts.ts';

const FRONTS = {
  'Bun.serve': (logger, handler) => logRequests(logger, { fetch: handler }),
  Hono: (logger, handler) => ({
    fetch: new Hono()
      .use(honoLogger(logger))
      .get('/slow', handler)
      .onError(() => new Response(null, { status: 500 })).fetch,
  }),
  Elysia: (logger, handler) => ({
    fetch: new Elysia().use(elysiaLogger(logger)).get('/slow', () => handler()).fetch,
  }),
};

describe.each(Object.keys(FRONTS))('with %s, a client that goes away', (front) => {
  async function abandoned(finish: (answer: PromiseWithResolvers<Response>) => void) {
    const logger = createTestLogger();
    const [entered, answer] = [Promise.withResolvers(), Promise.withResolvers<Response>()];
    const handler = () => {
      entered.resolve();
      return answer.promise;
    };
    const server = Bun.serve({ hostname: '127.0.0.1', port: 0, ...FRONTS[front](logger, handler) });
    const client = new AbortController();
    const headers = { 'x-request-id': 'r1' };
    fetch(new URL('/slow', server.url), { signal: client.signal, headers }).catch(() => {});
    await entered.promise;
    client.abort();
    await until(() => logger.records.length > 0);
    finish(answer);
    await Bun.sleep(20);
    void server.stop(true);
    return logger.records;
  }
  const ABORTED = {
    level: 'WARN',
    body: { message: 'request aborted', aborted: true, path: '/slow', requestId: 'r1' },
  };

  test('gets one record, whether the handler hangs or answers', async () => {
    expect(await abandoned(() => {})).toMatchObject([ABORTED]);
    expect(await abandoned(({ resolve }) => resolve(new Response()))).toMatchObject([ABORTED]);
    expect(
      await abandoned(({ reject }) => reject(new DOMException('', 'AbortError'))),
    ).toMatchObject([ABORTED]);
  });

  test('does not hide an error that comes later', async () => {
    expect(await abandoned(({ reject }) => reject(new Error('boom')))).toMatchObject([
      ABORTED,
      { level: 'ERROR', body: { error: { message: 'boom' }, requestId: 'r1' } },
    ]);
  });
});
