import { isError } from '../../core/codec/error-parts.ts';
import { invalidOption } from '../../core/options.ts';
import { type Fields, isFields } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { current } from './exchange.ts';
import { type Framework, handleLogged } from './fetch-exchange.ts';
import type { RequestLogOptions } from './options.ts';
import { RequestLog } from './request-log.ts';
import { inContextOfUpgrade, watchUpgrades } from './websocket.ts';

// biome-ignore lint/suspicious/noTsIgnore: it is an error only for those without Bun's types
/** @ts-ignore This comment reaches the declarations, which then also load on Node. */
type ServeOptions<Data, Path extends string> = Bun.Serve.Options<Data, Path>;

type Handler = (this: unknown, request: Request, server: unknown) => unknown;

interface Served {
  fetch?: Handler;
  routes?: Fields;
  error?: (this: unknown, error: unknown) => unknown;
  websocket?: Fields;
  development?: unknown;
}

/** Takes the options of `Bun.serve`, and returns them with `fetch` and each route handler logged. */
export function logRequests<Data = undefined, Path extends string = never>(
  logger: ChildLogger,
  serve: ServeOptions<Data, Path>,
  options?: RequestLogOptions,
): ServeOptions<Data, Path> {
  const log = new RequestLog('logRequests', logger, options);
  const served = (serve ?? {}) as Served;
  const { fetch, routes, websocket } = served;
  if (typeof fetch !== 'function' && !isFields(routes)) {
    throw invalidOption('logRequests takes the options of Bun.serve, with "fetch" or "routes".');
  }

  const showsErrorPage = served.development && !served.error;
  const logged = (handler: Handler, path?: string): Handler => {
    const framework: Framework = {
      start: (request, server, self) => handler.call(self, request, server),
      routeOf: () => path,
      responseOf: throwIfFailed,
      recover: showsErrorPage ? undefined : (error, server) => answerError(served, server, error),
      wouldPrint: !served.error,
    };
    return function (request, server) {
      if (websocket) watchUpgrades(server);
      return handleLogged(log, framework, request, server, this);
    };
  };
  // Bun serves a route that is not a function without running any JavaScript.
  const loggedRoute = (route: unknown, path?: string): unknown => {
    if (typeof route === 'function') return logged(route as Handler, path);
    if (!isFields(route)) return route;
    const entries = Object.entries(route).map(([key, each]) => [
      key,
      loggedRoute(each, path ?? key),
    ]);
    return Object.fromEntries(entries);
  };
  return {
    ...serve,
    fetch: logged(fetch ?? (() => new Response(null, { status: 404 }))),
    ...(routes && { routes: loggedRoute(routes) }),
    ...(websocket && { websocket: inContextOfUpgrade(websocket) }),
  } as ServeOptions<Data, Path>;
}

/** Bun treats these results as it does a throw. */
function throwIfFailed(result: unknown): unknown {
  if (result instanceof Response) {
    if (result.type === 'error') throw new TypeError('The handler answered with Response.error().');
    return result;
  }
  if (isError(result)) throw result;
  return result;
}

/** Bun would call `error` outside the request's context, and not tell which status it chose. */
async function answerError(served: Served, server: unknown, error: unknown): Promise<unknown> {
  try {
    const response = await served.error?.call(server, error);
    if (response) return response;
  } catch (second) {
    if (second !== error) current()?.addFields({ errorHandlerError: second });
  }
  // This is Bun's own answer.
  return new Response('Something went wrong!', {
    status: 500,
    headers: { 'content-type': 'text/plain' },
  });
}
