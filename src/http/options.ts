import type { LevelText } from '../../core/levels.ts';
import {
  aBoolean,
  aFunction,
  aRegExp,
  type Check,
  check,
  checkOptions,
  either,
  listOf,
  nested,
  oneOf,
  withRequired,
} from '../../core/options.ts';
import { IS_SERVER } from '../../core/platform.ts';
import { aRate } from '../write/throttle.ts';

/** The options of `logRequests`, `honoLogger`, `elysiaLogger` and `nodeLogger`. */
export interface RequestLogOptions {
  /** Requests that get no record: exact paths and patterns, or a function. Default: none. */
  skip?: readonly (string | RegExp)[] | ((request: Request, path: string) => boolean);
  /** The level of a record, or `false` for none. Default: ERROR from 500, WARN from 400, else INFO. */
  level?: (status: number) => LevelText | false;
  /** Where the id is read and echoed. `false` does neither. Default: `x-request-id`. */
  requestIdHeader?: string | false;
  /** Makes the id of a request that brings no usable one. Default: a random UUID. */
  createRequestId?: (request: Request) => string;
  /**
   * Adds these request headers, or with `true` all. Credentials among them are censored. Default:
   * `false`.
   */
  headers?: boolean | readonly string[];
  /** Adds the query parameters. Credentials among them are censored. Default: `false`. */
  query?: boolean;
  /** Adds the pattern that matched, as `route: '/users/:id'`. Default: `false`. */
  route?: boolean;
  /**
   * Adds `ip`: the peer's address, or the one that so many trusted proxies put in `x-forwarded-for`.
   * Default: `false`.
   */
  ip?: boolean | { proxies: number };
  /** `body` writes the record when the body ends, fails or is cancelled. Default: `headers`. */
  until?: 'headers' | 'body';
  /** The share of requests whose records below WARN are kept, from 0 to 1. Default: 1. */
  sample?: number;
}

const aHeaderName: Check = check(
  'a header name',
  (name) => typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name),
);
const aPath: Check = check(
  'a path that starts with "/"',
  (path) => typeof path === 'string' && path.startsWith('/'),
);
const aProxyCount: Check = check(
  'a whole number from 0',
  (count) => Number.isInteger(count) && (count as number) >= 0,
);

export function checkRequestLogOptions(owner: string, options: RequestLogOptions): void {
  checkOptions(owner, options, {
    skip: either(aFunction, listOf(either(aPath, aRegExp))),
    level: aFunction,
    requestIdHeader: either(aHeaderName, oneOf(false)),
    createRequestId: aFunction,
    headers: either(aBoolean, listOf(aHeaderName)),
    query: aBoolean,
    route: aBoolean,
    ip: either(aBoolean, withRequired('proxies', nested('ip', { proxies: aProxyCount }))),
    until: IS_SERVER ? oneOf('headers', 'body') : oneOf('headers'),
    sample: aRate,
  });
}
