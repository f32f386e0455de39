import { IS_BUN } from '../../core/environment.ts';
import { LoggerError } from '../../core/errors.ts';
import {
  aBoolean,
  aName,
  type Check,
  check,
  either,
  invalidOption,
  listOf,
  nested,
} from '../../core/options.ts';
import { IS_SERVER } from '../../core/platform.ts';
import { loginOf } from './secrets.ts';

export type HeadersOption = Record<string, string> | Headers;

export interface TlsOptions {
  /** The certificates to trust, as PEM, in place of the system's. Default: the system's. */
  ca?: string | readonly string[] | undefined;
  /** A client certificate and its key, as PEM. Default: none. */
  cert?: string | undefined;
  /** The key of `cert`, as PEM. Default: none. */
  key?: string | undefined;
  /**
   * The name that the server's certificate must have, if it is not the host's. Default: the host.
   */
  serverName?: string | undefined;
  /** `false` accepts any certificate, and so any impostor. Default: `true`. */
  rejectUnauthorized?: boolean | undefined;
}

export const aTlsOption: Check = nested<TlsOptions>('tls', {
  ca: either(aName, listOf(aName)),
  cert: aName,
  key: aName,
  serverName: aName,
  rejectUnauthorized: aBoolean,
});

/** For options that `plainUrl` and `plainHeaders` check, which never show the value. */
export const checkedApart: Check = () => undefined;

export const aPort: Check = check(
  'a port from 1 to 65535',
  (value) => Number.isInteger(value) && (value as number) > 0 && (value as number) < 65536,
);

/** A checked URL as text, which can cross threads. */
export function plainUrl(owner: string, url: unknown, schemes: readonly string[]): string {
  const text = url instanceof URL ? url.href : url;
  // In a page, a path such as `/logs` is on the page's own server.
  const base = IS_SERVER || !text ? undefined : (globalThis as { location?: URL }).location?.href;
  const parsed =
    typeof text === 'string' && URL.canParse(text, base) ? new URL(text, base) : undefined;
  if (parsed && schemes.includes(parsed.protocol.slice(0, -1))) return parsed.href;
  const starts = schemes.map((scheme) => `${scheme}://`).join(' or ');
  throw invalidOption(`${owner} needs a valid URL that starts with ${starts}.`);
}

/** Checked headers with lower-case names, as data that can cross threads. */
export function plainHeaders(owner: string, headers: unknown = {}): Record<string, string> {
  if (typeof headers !== 'object' || headers === null || Array.isArray(headers)) {
    throw invalidOption(`${owner}: "headers" must be an object or a Headers.`);
  }
  const entries = headers instanceof Headers ? [...headers] : Object.entries(headers);
  for (const [name, value] of entries) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
      throw invalidOption(`${owner}: a header has a name that HTTP does not allow.`);
    }
    if (typeof value !== 'string' || /[^\t\x20-\x7e\x80-\xff]/.test(value)) {
      throw invalidOption(`${owner}: the header "${name}" must be one line of Latin-1 text.`);
    }
  }
  return Object.fromEntries(entries.map(([name, value]) => [name.toLowerCase(), value]));
}

/** Moves a URL's user and password into a header, which is the one place where they work. */
export function withLoginAsHeader(
  url: URL,
  headers: Record<string, string>,
): { href: string; headers: Record<string, string> } {
  const login = loginOf(url);
  if (!login) return { href: url.href, headers };
  const bare = Object.assign(new URL(url), { username: '', password: '' });
  return { href: bare.href, headers: { authorization: `Basic ${login.base64}`, ...headers } };
}

export function requireBun(what: string): void {
  if (IS_BUN) return;
  throw new LoggerError('INVALID_OPTION', `${what} needs Bun: it uses a client built into it.`);
}

/** @internal Asks for the certificate check outright, because not every client makes it by default. */
export function verifying(tls: TlsOptions): Bun.TLSOptions {
  return { ...tls, rejectUnauthorized: tls.rejectUnauthorized ?? true } as Bun.TLSOptions;
}
