import { IS_BUN } from '../../core/environment.ts';

/** Puts a request's id on its `Response`, and changes nothing else about it. */

/** On a response: the id that was put there. An app may return the same response to a later request. */
const ECHOED = Symbol('echoed id');

/** Such responses have no body, and so are often made once and returned to many requests. */
const isOftenShared = (status: number): boolean =>
  status === 204 || (status >= 300 && status < 400);

export function withId(response: Response, request: Request, header: string, id: string): Response {
  const { status } = response;
  // Bun makes a 206 of a slice of a file, but only if nobody has touched the response's headers.
  if (status === 200 && IS_BUN && request.headers.has('range')) return response;
  const marked: Response & { [ECHOED]?: string } = response;
  if (marked[ECHOED] === id) return response;
  const isReused = marked[ECHOED] !== undefined;
  if (!isReused && response.headers.has(header)) return response;
  if (isReused || (isOftenShared(status) && response.body === null))
    return copyWith(response, header, id);
  try {
    response.headers.set(header, id);
    marked[ECHOED] = id;
    return response;
  } catch {
    // On Node, the headers of a fetched response cannot be changed.
    return copyWith(response, header, id);
  }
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
