/** Puts a request's id on its response, and changes nothing else about it. */
import { IS_BUN } from '../../core/environment.ts';
import type { NodeResponse } from './node-request.ts';

/** On a response: the id that was put there. An app may return the same response to a later request. */
const ECHOED = Symbol('echoed id');

/** Such responses have no body, and so are often made once and returned to many requests. */
const isOftenShared = (status: number): boolean =>
  status === 204 || (status >= 300 && status < 400);

/** Bun makes a 206 of a slice of a file, but only if nobody has looked at the response's headers. */
const mayBecomePartial = (response: Response, request: Request): boolean =>
  IS_BUN && response.status === 200 && request.headers.has('range');

/** The body, or `null` if asking for it could change what the client gets. */
export function watchableBodyOf(response: Response, request: Request): Response['body'] {
  return mayBecomePartial(response, request) || isUntypedBlob(response) ? null : response.body;
}

export function withId(response: Response, request: Request, header: string, id: string): Response {
  if (mayBecomePartial(response, request)) return response;
  const marked: Response & { [ECHOED]?: string } = response;
  if (marked[ECHOED] === id) return response;
  const isReused = marked[ECHOED] !== undefined;
  if (!isReused && response.headers.has(header)) return response;
  const mayBeShared = isOftenShared(response.status) && !isUntypedBlob(response) && !response.body;
  if (isReused || mayBeShared) return copyWith(response, header, id);
  try {
    response.headers.set(header, id);
    marked[ECHOED] = id;
    return response;
  } catch {
    // On Node, the headers of a fetched response cannot be changed.
    return copyWith(response, header, id);
  }
}

/**
 * `args` are those of a call of `writeHead`. The id goes among the headers given there, since after
 * any `setHeader` Node would merge them, and would keep them if one is bad.
 */
export function addIdToHead(
  response: NodeResponse,
  args: unknown[],
  name: string,
  id: string,
): void {
  if (response.hasHeader?.(name)) return;
  const given = args.at(-1);
  if (typeof given !== 'object' || given === null) {
    response.setHeader(name, id);
    return;
  }
  const isList = Array.isArray(given);
  const pairs = isList && Array.isArray(given[0]);
  const names = !isList
    ? Object.keys(given)
    : pairs
      ? given.map(([key]) => key)
      : given.filter((_, at) => at % 2 === 0);
  if (names.some((each) => `${each}`.toLowerCase() === name)) return;
  const pair = [name, id];
  args[args.length - 1] = isList ? given.concat(pairs ? [pair] : pair) : { ...given, [name]: id };
}

/** Once its `body` is read, Bun sends such a response under another content type. Only `inspect` tells it apart. */
function isUntypedBlob(response: Response): boolean {
  if (!IS_BUN || response.headers.has('content-type')) return false;
  return /^ {2}(Blob|File) \(/m.test(Bun.inspect(response));
}

function copyWith(response: Response, header: string, id: string): Response {
  if (response.status < 200 || response.bodyUsed) return response;
  const { status, statusText } = response;
  const headers = new Headers(response.headers);
  headers.set(header, id);
  return Object.assign(new Response(response.body, { status, statusText, headers }), {
    [ECHOED]: id,
  });
}
