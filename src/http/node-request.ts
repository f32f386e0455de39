import type { Incoming } from './request-details.ts';

/** As much of Node's `IncomingMessage` as ringlog uses. */
export interface NodeRequest {
  readonly method?: string | undefined;
  readonly url?: string | undefined;
  readonly headers: Record<string, string | string[] | undefined>;
  readonly socket?: {
    readonly remoteAddress?: string | undefined;
    readonly destroyed?: boolean;
  } | null;
  readonly errored?: unknown;
}

/** As much of Node's `ServerResponse` as ringlog uses. */
export interface NodeResponse {
  readonly statusCode: number;
  readonly headersSent: boolean;
  readonly writableEnded?: boolean;
  hasHeader?(name: string): boolean;
  setHeader(name: string, value: string): unknown;
}

/** Shows Node's request as a request log reads one, at a fraction of the cost of a `Request`. */
export class NodeIncoming implements Incoming {
  readonly raw: NodeRequest;
  readonly method: string;
  readonly url: string;
  readonly headers: Incoming['headers'] = this;

  constructor(raw: NodeRequest) {
    this.raw = raw;
    this.method = raw.method ?? 'GET';
    // Express cuts the path of a mounted app from `url`.
    this.url = (raw as { originalUrl?: string }).originalUrl ?? raw.url ?? '/';
  }

  get(name: string): string | null {
    const { headers } = this.raw;
    const value = Object.hasOwn(headers, name) ? headers[name] : undefined;
    return Array.isArray(value) ? value.join(', ') : (value ?? null);
  }

  forEach(action: (value: string, name: string) => void): void {
    // HTTP/2 lists the path, with its query, among the headers.
    for (const name of Object.keys(this.raw.headers).filter((each) => !each.startsWith(':')))
      action(this.get(name) ?? '', name);
  }

  toRequest(): Request {
    const headers = new Headers();
    this.forEach((value, name) => {
      headers.set(name, value);
    });
    const host = this.get('host') ?? '';
    const isHost = /^[\w.:[\]-]+$/.test(host) && URL.canParse(`http://${host}`);
    const origin = `http://${isHost ? host : 'localhost'}`;
    const request = new Request(this.url.startsWith('/') ? origin + this.url : origin, { headers });
    // The constructor refuses some methods that a client may send.
    return Object.defineProperty(request, 'method', { value: this.method });
  }
}
