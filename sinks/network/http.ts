import { aFunction, checkOptions, either, oneOf } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../../core/sink.ts';
import { aFormat, type FormatOption } from '../../formats/compile.ts';
import { DeliveryError, deliveryErrorOf } from './delivery-error.ts';
import { plainHeaders, plainUrl } from './endpoint.ts';
import { NetworkLoggerSink } from './network-sink.ts';
import { HTTP_CHECKS, type HttpDeliveryOptions, type RequestOptions } from './request.ts';
import { TextFormat } from './text-format.ts';

export interface HttpSinkOptions extends HttpDeliveryOptions {
  /** Default: `POST`. */
  method?: 'POST' | 'PUT' | 'PATCH' | undefined;
  /** Default: `json`. */
  format?: FormatOption | undefined;
  /** How formatted records make a request: one on each line (the default), or a JSON array. */
  body?: 'lines' | 'array' | ((lines: readonly string[]) => string) | undefined;
}

const OWNER = 'HttpLoggerSink';

/** Sends batches of formatted records to a URL. */
export class HttpLoggerSink extends NetworkLoggerSink {
  static readonly [BUILT_IN]: BuiltIn = { name: 'http', prepare: checked };

  readonly #url: string;
  readonly #format: TextFormat;
  readonly #body: NonNullable<HttpSinkOptions['body']>;
  readonly #request: Omit<RequestOptions, 'signal'>;

  constructor(url: string | URL, options?: HttpSinkOptions) {
    const [href, { format, body = 'lines', method, headers, gzip, tls }] = checked(url, options);
    super(options);
    this.#url = href;
    this.#format = new TextFormat(format);
    this.#body = body;
    const type = body === 'lines' ? this.#format.contentType : 'application/json';
    this.#request = { method, gzip, tls, headers: { 'content-type': type, ...headers } };
  }

  protected encode(record: LogRecord): string {
    return this.#format.line(record);
  }

  protected send(lines: readonly string[], signal: AbortSignal): Promise<unknown> {
    return this.post(this.#url, this.#join(lines), { ...this.#request, signal });
  }

  #join(lines: readonly string[]): string {
    if (this.#body === 'lines') return this.#format.document(lines);
    if (this.#body === 'array') return `[${lines.join(',')}]`;
    try {
      const text: unknown = this.#body(lines);
      if (typeof text === 'string') return text;
    } catch (thrown) {
      throw deliveryErrorOf(thrown, { action: 'split' });
    }
    throw new DeliveryError('The "body" function must return a string.');
  }
}

function checked(url: string | URL, options: HttpSinkOptions = {}): [string, HttpSinkOptions] {
  const href = plainUrl(OWNER, url, ['http', 'https']);
  checkOptions(OWNER, options, {
    ...HTTP_CHECKS,
    method: oneOf('POST', 'PUT', 'PATCH'),
    format: aFormat,
    body: either(oneOf('lines', 'array'), aFunction),
  });
  return [href, { ...options, headers: plainHeaders(OWNER, options.headers) }];
}
