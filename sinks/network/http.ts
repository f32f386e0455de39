import { checkOptions, oneOf } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { aFormat, type FormatOption } from '../../formats/compile.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import { BUILT_IN, type BuiltIn } from '../contract.ts';
import { plainHeaders, plainUrl } from './endpoint.ts';
import { NetworkLoggerSink, senderOf } from './network-sink.ts';
import { HTTP_CHECKS, type HttpDeliveryOptions, type RequestOptions } from './request.ts';

/** The options of `HttpLoggerSink`. */
export interface HttpSinkOptions extends HttpDeliveryOptions {
  /** Default: `POST`. */
  method?: 'POST' | 'PUT' | 'PATCH' | undefined;
  /** Default: `json`. Its `framing` makes a batch a JSON array or an envelope. */
  format?: FormatOption | undefined;
}

const OWNER = 'HttpLoggerSink';

/** Sends batches of formatted records to a URL. */
export class HttpLoggerSink extends NetworkLoggerSink {
  static readonly [BUILT_IN]: BuiltIn = { name: 'http', prepare: checked, aFormat };

  readonly #url: string;
  readonly #format: SinkFormat;
  readonly #request: Omit<RequestOptions, 'signal'>;

  constructor(url: string | URL, options?: HttpSinkOptions) {
    const [href, { format, method, headers, gzip, tls }] = checked(url, options);
    super(options);
    this.#url = href;
    this.#format = senderOf(this).useFormat(format);
    this.#request = { method, gzip, tls, headers: { ...headers } };
    // A subclass may have an `encode` of its own.
    senderOf(this).takesLines = Object.hasOwn(new.target, BUILT_IN);
  }

  protected encode(record: LogRecord): string {
    return this.#format.line(record);
  }

  protected send(lines: readonly string[], signal: AbortSignal): Promise<unknown> {
    const headers = { 'content-type': this.#format.contentType, ...this.#request.headers };
    return this.post(this.#url, this.#format.document(lines), {
      ...this.#request,
      headers,
      signal,
    });
  }
}

function checked(url: string | URL, options: HttpSinkOptions = {}): [string, HttpSinkOptions] {
  const href = plainUrl(OWNER, url, ['http', 'https']);
  checkOptions(OWNER, options, {
    ...HTTP_CHECKS,
    method: oneOf('POST', 'PUT', 'PATCH'),
    format: aFormat,
  });
  return [href, { ...options, headers: plainHeaders(OWNER, options.headers) }];
}
