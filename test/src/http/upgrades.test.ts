import { expect, test } from 'bun:test';
import { Elysia } from 'elysia';
import { Hono } from 'hono';
import { elysiaLogger, honoLogger, logRequests } from 'ringlog/http';
import { until } from '../../support/scripts.ts';
import { LOOPBACK, serving } from './support.ts';

/** An upgrade counts even if its socket is gone before the handler has returned. */
const websocket = { open: (socket) => socket.terminate(), message() {} };
const plain = () => Bun.sleep(1).then(() => new Response());

function honoApp() {
  return new Hono().get('/plain', plain).get('/socket', ({ env, req }) => {
    env.upgrade(req.raw);
    return new Response();
  });
}

/** Each upgrades `/socket`, and answers `/plain` with an empty 200. */
const SERVERS = {
  'Bun.serve': (logger) =>
    Bun.serve(logRequests(logger, { ...LOOPBACK, websocket, fetch: honoApp().fetch })),
  Hono: (logger) => {
    const { fetch } = new Hono().use(honoLogger(logger)).route('/', honoApp());
    return Bun.serve({ ...LOOPBACK, websocket, fetch });
  },
  Elysia: (logger) =>
    new Elysia()
      .use(elysiaLogger(logger))
      .get('/plain', plain)
      .ws('/socket', websocket)
      .listen(LOOPBACK).server,
};

test.each(Object.keys(SERVERS))('%s logs 101 only for an upgrade that was made', async (name) => {
  await using app = serving(SERVERS[name]);
  for (const [index, path] of ['/socket', '/plain'].entries()) {
    const socket = new WebSocket(`ws://${app.server.url.host}${path}`);
    await until(() => app.records().length > index);
    socket.close();
  }
  expect(app.records().map(({ status }) => status)).toEqual([101, 200]);
});
