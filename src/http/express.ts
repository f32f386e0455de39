/** What Express does not tell its middleware: a request's route, and what its handler threw. */
import { subscribeToChannel } from '../../core/platform.ts';
import type { Exchange } from './exchange.ts';

interface ExpressRequest {
  baseUrl?: string;
  route?: { path: unknown };
  params?: Record<string, unknown>;
  [EXCHANGE]?: Exchange;
}

const EXCHANGE = Symbol('ringlog');

let hasSubscribed = false;

/** It does nothing to a request that is not Express's. */
export function watchExpress(given: object, exchange: Exchange): void {
  const request: ExpressRequest = given;
  if (request.baseUrl === undefined) return;
  request[EXCHANGE] = exchange;
  if (exchange.log.options.route) watchRoute(request, exchange);
  if (hasSubscribed) return;
  hasSubscribed = true;
  subscribeToChannel('tracing:express.router.request:error', (message) => {
    const { req, error } = message as { req: ExpressRequest; error: unknown };
    req[EXCHANGE]?.noteError(error);
  });
}

/** A route knows only its own part of the path. `baseUrl` has the rest, until the router is left. */
function watchRoute(request: ExpressRequest, exchange: Exchange): void {
  const patterns = new Map<string | undefined, string>();
  const paramsAt = new Map<string, Record<string, unknown>>();
  const patternOf = (url: string | undefined): string => patterns.get(url) ?? url ?? '';
  const noteRoute = (route: ExpressRequest['route']): void => {
    const base = patternOf(request.baseUrl);
    if (route) exchange.route = base && route.path === '/' ? base : base + String(route.path);
  };
  noteRoute(request.route);
  onAssignment(request, 'route', noteRoute);
  onAssignment(request, 'baseUrl', (url = '') => {
    const parent = request.baseUrl ?? '';
    if (patterns.has(url) || url.length <= parent.length) return;
    // With `mergeParams` it has the outer routers' too. Only a merged object has a prototype in Express 5.
    const { params = {} } = request;
    const outer = Object.getPrototypeOf(params) === null ? {} : (paramsAt.get(parent) ?? {});
    const own = Object.entries(params).filter(([name, value]) => outer[name] !== value);
    paramsAt.set(url, { ...params });
    patterns.set(url, patternOf(parent) + withNames(url.slice(parent.length), own));
  });
}

/** Turns `/orgs/acme` back into `/orgs/:org`, and `/files/a/b` into `/files/*path`. */
function withNames(path: string, params: [name: string, value: unknown][]): string {
  const segments = path.split('/').map(decoded);
  // From the end, so that each value is looked for before the one that follows it.
  let end = segments.length;
  for (const [name, given] of params.reverse()) {
    const isNumbered = /^\d+$/.test(name);
    const placeholder = isNumbered ? '*' : `${Array.isArray(given) ? '*' : ':'}${name}`;
    const parts = (
      Array.isArray(given) ? given : isNumbered ? `${given ?? ''}`.split('/') : [`${given ?? ''}`]
    ).filter(Boolean);
    const [first] = parts;
    if (first === undefined) continue;
    const findFrom = (matches: (segment: string, part: string) => boolean): number =>
      segments.findLastIndex(
        (_, at) =>
          at + parts.length <= end &&
          parts.every((part, index) => matches(segments[at + index] as string, part)),
      );
    const whole = findFrom((segment, part) => segment === part);
    const at = whole >= 0 ? whole : findFrom((segment, part) => segment.includes(part));
    if (at < 0) continue;
    segments.splice(
      at,
      parts.length,
      (segments[at] as string).replace(first, () => placeholder),
    );
    end = whole >= 0 ? at : at + 1;
  }
  return segments.join('/');
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    return segment;
  }
}

function onAssignment<Key extends keyof ExpressRequest>(
  request: ExpressRequest,
  key: Key,
  action: (value: ExpressRequest[Key]) => void,
): void {
  let value = request[key];
  Object.defineProperty(request, key, {
    configurable: true,
    enumerable: true,
    get: () => value,
    set(next: ExpressRequest[Key]) {
      action(next);
      value = next;
    },
  });
}
