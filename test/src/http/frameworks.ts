/** Each framework serves `handler`, from a `Request` to a `Response`, at `/app/:name` and nothing else. */
import { once } from 'node:events';
import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import Router from '@koa/router';
import { All, Controller, Module, Req, Res } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import express from 'express';
import { Hono } from 'hono';
import Koa from 'koa';
import * as adapters from 'ringlog/http';
import { createTestLogger } from 'ringlog/testing';
import { LOOPBACK } from './support.ts';

/** Without a logger, each adapter is left out. */
const unless =
  (adapter, plain) =>
  (logger, ...rest) =>
    logger ? adapter(logger, ...rest) : plain(...rest);
const logRequests = unless(adapters.logRequests, (serve) => serve);
const honoLogger = unless(adapters.honoLogger, () => (_, next) => next());
const elysiaLogger = unless(adapters.elysiaLogger, () => (app) => app);
const nodeLogger = unless(adapters.nodeLogger, () => (_, second, next) => (next ?? second)());
const { nestLogger } = adapters;

const requestOf = ({ url, headers }) => new Request(`http://localhost${url}`, { headers });

function send(response, res) {
  res.statusCode = response.status;
  for (const [name, value] of response.headers) res.setHeader(name, value);
  if (response.body) pipeline(Readable.fromWeb(response.body), res).catch(() => {});
  else res.end();
}

export async function listening(server) {
  if (!server.listening) await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: new URL(`http://127.0.0.1:${server.address().port}`),
    stop: () => server.close().closeAllConnections(),
  };
}

function honoApp(logger, handler, options) {
  const app = new Hono().use(honoLogger(logger, options)).use('/app/*', (_, next) => next());
  app.all('/app/:name', (context) => handler(context.req.raw));
  return app.onError((_, context) => context.text('Failed', 500));
}

const ON_BUN = {
  'Bun.serve with fetch': (logger, handler, options) => {
    const fetch = (request) =>
      request.url.includes('/app/') ? handler(request) : new Response(null, { status: 404 });
    return Bun.serve(logRequests(logger, { ...LOOPBACK, fetch }, options));
  },
  'Bun.serve with routes': (logger, handler, options) =>
    Bun.serve(logRequests(logger, { ...LOOPBACK, routes: { '/app/:name': handler } }, options)),
  Hono: (...given) => Bun.serve({ ...LOOPBACK, fetch: honoApp(...given).fetch }),
  Elysia: async (logger, handler, options) =>
    new (await import('elysia')).Elysia()
      .use(elysiaLogger(logger, options))
      .get('/app/:name', ({ request }) => handler(request))
      .head('/app/:name', ({ request }) => handler(request))
      .post('/app/:name', ({ request }) => handler(request))
      .listen(LOOPBACK).server,
};

const ON_NODE = {
  async Hono(...given) {
    const { createAdaptorServer } = await import('@hono/node-server');
    return listening(createAdaptorServer({ fetch: honoApp(...given).fetch }));
  },
};

export const FRAMEWORKS = {
  ...(globalThis.Bun ? ON_BUN : ON_NODE),
  'node:http'(logger, handler, options) {
    const logged = nodeLogger(logger, options);
    const route = async (req, res) =>
      req.url.startsWith('/app/')
        ? send(await handler(requestOf(req)), res)
        : res.writeHead(404).end();
    return listening(
      createServer((req, res) =>
        logged(req, res, () => route(req, res)).catch(() => res.writeHead(500).end()),
      ),
    );
  },
  Express(logger, handler, options) {
    const app = express().set('env', 'test').use(nodeLogger(logger, options));
    const router = express.Router().all('/:name', async (req, res) => {
      send(await handler(requestOf({ url: req.originalUrl, headers: req.headers })), res);
    });
    return listening(createServer(app.use(express.json()).use('/app', router)));
  },
  Koa(logger, handler, options) {
    const router = new Router().all('/app/:name', async (context) => {
      const response = await handler(requestOf(context.req));
      context.respond = false;
      send(response, context.res);
    });
    const app = new Koa().use(nodeLogger(logger, options)).use(router.routes());
    return listening(createServer(app.on('error', () => {}).callback()));
  },
  async NestJS(logger, handler, options) {
    class Routes {
      async handle(req, res) {
        send(await handler(requestOf(req)), res);
      }
    }
    class App {}
    const { prototype } = Routes;
    Req()(prototype, 'handle', 0);
    Res()(prototype, 'handle', 1);
    All(':name')(prototype, 'handle', Object.getOwnPropertyDescriptor(prototype, 'handle'));
    Controller('app')(Routes);
    Module({ controllers: [Routes] })(App);
    const app = await NestFactory.create(App, { logger: nestLogger(createTestLogger()) });
    return listening(await app.use(nodeLogger(logger, options)).listen(0, '127.0.0.1'));
  },
};

/** `handler` also gets the logger. */
export async function startApp(name, handler, options?, loggerOptions?) {
  const logger = createTestLogger(loggerOptions);
  const server = await FRAMEWORKS[name](logger, (request) => handler(request, logger), options);
  return {
    logger,
    url: server.url,
    records: () => logger.records.map(({ level, body }) => ({ level, ...body })),
    request: (path, init?) => fetch(server.url.origin + path, { redirect: 'manual', ...init }),
    [Symbol.asyncDispose]: () => server.stop(true),
  };
}
