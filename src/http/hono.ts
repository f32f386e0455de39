import type { ChildLogger } from '../api/child-logger.ts';
import { current } from './exchange.ts';
import { type Framework, handleLogged } from './fetch-exchange.ts';
import type { RequestLogOptions } from './options.ts';
import { RequestLog } from './request-log.ts';

export interface HonoContext {
  readonly req: { readonly raw: Request };
  readonly env: unknown;
  readonly error: unknown;
  readonly finalized: boolean;
  get res(): Response;
  set res(response: Response | undefined);
}

interface Variables {
  get?(key: string): unknown;
  set?(key: string, value: unknown): void;
}

interface Route {
  method: string;
  path: string;
  handler: Handler;
}

/** Hono wraps the handlers of a mounted app that has an `onError`. */
type Handler = { length: number; __COMPOSED_HANDLER?: Handler };

const HONO: Framework<{ context: HonoContext; next: () => Promise<void> }> = {
  start(_request, _server, { context, next }) {
    shareId(context as HonoContext & Variables);
    return next();
  },
  routeOf: ({ context }) => routeOf(context.req),
  responseOf(_result, { context }) {
    // Hono has already turned what was thrown into a response.
    if (context.error !== undefined) current()?.noteError(context.error);
    // If no handler answered, it fails the request once the middleware has returned.
    return context.finalized ? context.res : new Response(null, { status: 500 });
  },
  answerWith(response, { context }) {
    if (!context.finalized || response === context.res) return;
    // Cleared first, or Hono would copy the old response's headers over the new ones.
    context.res = undefined;
    context.res = response as Response;
  },
};

/** Middleware for Hono: `app.use(honoLogger(logger))`, before the routes. */
export function honoLogger(
  logger: ChildLogger,
  options?: RequestLogOptions,
): (context: HonoContext, next: () => Promise<void>) => Promise<void> {
  const log = new RequestLog('honoLogger', logger, options);
  return (context, next) => {
    // On Bun this is the server, unless the app has put that among bindings of its own.
    const env = context.env as { server?: unknown } | undefined;
    const server = env?.server ?? env;
    return handleLogged(log, HONO, context.req.raw, server, { context, next }) as Promise<void>;
  };
}

/** `hono/request-id` keeps its id in a variable, and may come before or after this middleware. */
function shareId(context: Variables): void {
  const { set } = context;
  const exchange = current();
  // An earlier release has no such method, and its request may lie around this one.
  exchange?.adoptId?.(context.get?.('requestId'));
  const watched: Variables['set'] = (key, value) => {
    if (key === 'requestId') exchange?.adoptId?.(value);
    set?.call(context, key, value);
  };
  Object.defineProperty(context, 'set', { value: watched, configurable: true, writable: true });
}

/** Middleware matches too, and Hono itself knows it by a second parameter. */
function routeOf(request: object): string | undefined {
  const routes = matchedRoutes(request);
  const isMiddleware = ({ __COMPOSED_HANDLER: inner, length }: Handler): boolean =>
    inner ? isMiddleware(inner) : length > 1;
  const route =
    routes.find(({ handler }) => !isMiddleware(handler)) ??
    routes.findLast(({ method }) => method !== 'ALL');
  return route?.path;
}

/** Hono 5 has them only under a symbol, for its module `hono/route`, which ringlog cannot import. */
function matchedRoutes(request: { matchedRoutes?: Route[] }): Route[] {
  if (request.matchedRoutes) return request.matchedRoutes;
  const [key] = Object.getOwnPropertySymbols(Object.getPrototypeOf(request));
  const matches: [[unknown, Route]][] | undefined = key && Reflect.get(request, key)?.[0];
  return matches?.map(([[, route]]) => route) ?? [];
}
