import type { LevelName } from '../../core/levels.ts';
import {
  aBoolean,
  aFunction,
  aRegExp,
  type Check,
  check,
  checkOptions,
  either,
  listOf,
  oneOf,
} from '../../core/options.ts';

/** The options of `logRequests`, `honoLogger` and `elysiaLogger`. */
export interface RequestLogOptions {
  /** Requests that get no record: exact paths and patterns, or a function. Default: none. */
  skip?: readonly (string | RegExp)[] | ((request: Request, path: string) => boolean);
  /** The level of a record, or `false` for none. Default: ERROR from 500, WARN from 400, else INFO. */
  level?: (status: number) => LevelName | false;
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
}

const aHeaderName: Check = check(
  'a header name',
  (name) => typeof name === 'string' && /^[\w!#$%&'*+.^`|~-]+$/.test(name),
);
const aPath: Check = check(
  'a path that starts with "/"',
  (path) => typeof path === 'string' && path.startsWith('/'),
);

export function checkRequestLogOptions(owner: string, options: RequestLogOptions): void {
  checkOptions(owner, options, {
    skip: either(aFunction, listOf(either(aPath, aRegExp))),
    level: aFunction,
    requestIdHeader: either(aHeaderName, oneOf(false)),
    createRequestId: aFunction,
    headers: either(aBoolean, listOf(aHeaderName)),
    query: aBoolean,
  });
}
