/** The parts of a request that a record may show, without the credentials in them. */
import { setField } from '../../core/record.ts';
import { DEFAULT_CENSOR } from '../../features/redaction/options.ts';
import { isCredentialInRequest } from '../../features/redaction/secrets/names.ts';

/** What a request log reads of a request. A `Request` is one. */
export interface Incoming {
  readonly method: string;
  readonly url: string;
  readonly headers: {
    get(name: string): string | null;
    forEach(action: (value: string, name: string) => void): void;
  };
  /** For the user's functions, if it is no `Request` itself. */
  toRequest?(): Request;
}

/** A value that is a URL, such as `referer` or `?next=`, has a query string of its own. */
const URL_START = /^([a-z][a-z\d+.-]*:)?\//i;

/** The path as it was sent. Slicing takes a fraction of the time of `new URL`. */
export function pathOf(url: string): string {
  const start = url.startsWith('/') || url === '*' ? 0 : url.indexOf('/', url.indexOf('//') + 2);
  return start < 0 ? '/' : withoutQuery(url.slice(start));
}

export function withoutQuery(url: string): string {
  return before('?', before('#', url));
}

function before(mark: string, url: string): string {
  const end = url.indexOf(mark);
  return end < 0 ? url : url.slice(0, end);
}

/** A parameter that is repeated becomes an array. */
export function queryOf(whole: string): Record<string, string | string[]> | undefined {
  const url = before('#', whole);
  const start = url.indexOf('?');
  if (start < 0) return undefined;
  const query: Record<string, string | string[]> = {};
  for (const [name, given] of new URLSearchParams(url.slice(start))) {
    const value = censored(name, given);
    const earlier = Object.hasOwn(query, name) ? query[name] : undefined;
    if (Array.isArray(earlier)) earlier.push(value);
    else setField(query, name, earlier === undefined ? value : [earlier, value]);
  }
  return query;
}

/** `names` are in lower case. */
export function headersOf(
  all: Incoming['headers'],
  names: true | readonly string[],
): Record<string, string> {
  const headers: Record<string, string> = {};
  const add = (value: string | null, name: string): void => {
    if (value === null) return;
    setField(headers, name, censored(name, value));
  };
  if (names === true) all.forEach(add);
  else for (const name of names) add(all.get(name), name);
  return headers;
}

function censored(name: string, value: string): string {
  if (isCredentialInRequest(name)) return DEFAULT_CENSOR;
  return URL_START.test(value) ? withoutQuery(value) : value;
}
