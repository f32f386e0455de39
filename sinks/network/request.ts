import { Buffer } from 'node:buffer';
import { epochNow } from '../../core/clock.ts';
import { aBoolean, type Check } from '../../core/options.ts';
import { gzip, isLeaving } from '../../core/platform.ts';
import { clearTimeout, setTimeout } from '../../core/real-time.ts';
import {
  DeliveryError,
  type DeliveryErrorDetails,
  deliveryErrorOf,
  REFUSING_STATUSES,
} from '../delivery-error.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from './delivery-options.ts';
import {
  aTlsOption,
  checkedApart,
  type HeadersOption,
  plainHeaders,
  plainUrl,
  requireBun,
  type TlsOptions,
  verifying,
  withLoginAsHeader,
} from './endpoint.ts';
import { secretsOf, withoutSecrets } from './secrets.ts';

/** The options of every sink that speaks HTTP. */
export interface HttpDeliveryOptions extends DeliveryOptions {
  /** Sent with each request. Default: none. */
  headers?: HeadersOption | undefined;
  /**
   * Compresses each request, which trades the worker's time for bandwidth. Default: `false`, but
   * `true` for Loki.
   */
  gzip?: boolean | undefined;
  /** On Bun only. Default: the system's certificates are trusted. */
  tls?: TlsOptions | undefined;
}

export const HTTP_CHECKS: Record<keyof HttpDeliveryOptions, Check> = {
  ...DELIVERY_CHECKS,
  headers: checkedApart,
  gzip: aBoolean,
  tls: (value) => aTlsOption(value) ?? void requireBun('The "tls" option of an HTTP sink'),
};

export interface RequestOptions extends Pick<HttpDeliveryOptions, 'headers' | 'gzip' | 'tls'> {
  /** The signal that `send` was given. */
  signal: AbortSignal;
  /** Default: `POST`. */
  method?: string | undefined;
}

export interface Verdict extends Pick<DeliveryErrorDetails, 'action' | 'rejected' | 'code'> {
  /** The server's explanation, if that is not simply the text of its answer. */
  reason?: string | undefined;
}

/** Says what an answer means for its batch: nothing, if the batch is delivered. */
export type Judge = (status: number, answer: Buffer) => Verdict | undefined;

const MAX_ANSWER_BYTES: number = 64 * 1024;
/** The status is the answer, so a body that stalls must not turn it into a time-out and a repeat. */
const ANSWER_BODY_TIMEOUT = 1000;
/** A browser lets no more than this outlive a page. */
const MAX_KEEPALIVE_BYTES: number = 64 * 1024;

/** No standard has a higher 2xx. Loki answers 260 when it stores nothing, and a browser hides a redirect as 0. */
export function isSuccess(status: number): boolean {
  return status >= 200 && status <= 226;
}

export function judgeStatus(status: number): Verdict | undefined {
  if (isSuccess(status)) return undefined;
  if (REFUSING_STATUSES.has(status)) return { action: 'split' };
  const mayPass = status >= 500 ? status !== 501 && status !== 505 : [408, 429].includes(status);
  return { action: mayPass ? 'retry' : 'fail' };
}

/** One HTTP request. Resolves to the start of the answer's body, or throws a `DeliveryError`. */
export async function request(
  url: string | URL,
  body: string | Uint8Array,
  options: RequestOptions,
  judge: Judge = judgeStatus,
): Promise<Buffer> {
  const [target, given] = checkedTarget(url, options.headers);
  const { href, headers } = withLoginAsHeader(target, given);
  const scrubbed = (text: string): string => withoutSecrets(text, secretsOf(target, given));
  const mustOutlive = isLeaving() && Buffer.byteLength(body) <= MAX_KEEPALIVE_BYTES;
  // Compressing takes a turn of the event loop, which a page that closes does not get.
  const isCompressed = options.gzip && !mustOutlive;
  let response: Response;
  try {
    response = await fetch(href, {
      method: options.method ?? 'POST',
      headers: isCompressed ? { ...headers, 'content-encoding': 'gzip' } : headers,
      body: isCompressed ? await gzip(body) : body,
      signal: options.signal,
      ...(mustOutlive && { keepalive: true }),
      // Following one would hand the headers to another host, or turn the request into a GET.
      redirect: 'manual',
      ...(options.tls && { tls: verifying(options.tls) }),
    });
  } catch (thrown) {
    const { message, code } = deliveryErrorOf(thrown, {});
    const text = `Could not reach ${target.origin}: ${scrubbed(message)}`;
    throw new DeliveryError(text, { action: 'retry', code });
  }
  const { status } = response;
  const answer = await readStart(response);
  const verdict = judge(status, answer);
  if (!verdict) return answer;
  const code = verdict.code ? ` (${scrubbed(verdict.code)})` : '';
  const reason = adviceFor(status) ?? scrubbed(verdict.reason ?? answer.toString());
  const text = `${target.origin} answered ${status}${code}${reason && `: ${reason}`}`;
  const retryAfter = parseRetryAfter(response.headers.get('retry-after'));
  throw new DeliveryError(text, { ...verdict, status, retryAfter });
}

/** Seconds or an HTTP date, as milliseconds from now. */
export function parseRetryAfter(header: string | null | undefined): number | undefined {
  if (!header) return undefined;
  const delay = /^[\d.]+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - epochNow();
  return delay > 0 ? delay : undefined;
}

function checkedTarget(url: unknown, headers: unknown): [URL, Record<string, string>] {
  try {
    const href = plainUrl('A request', url, ['http', 'https']);
    return [new URL(href), plainHeaders('A request', headers)];
  } catch (thrown) {
    throw deliveryErrorOf(thrown, { action: 'fail' });
  }
}

function adviceFor(status: number): string | undefined {
  // These are the answers most likely to quote a credential, in any spelling.
  if (status === 401 || status === 403 || status === 407) return 'check the credentials.';
  if (status === 0 || (status >= 300 && status < 400))
    return 'redirects are not followed, so give the final URL.';
  return undefined;
}

async function readStart({ body }: Response): Promise<Buffer> {
  if (!body) return Buffer.alloc(0);
  const reader = body.getReader();
  const stop = (): void => void reader.cancel().catch(() => {});
  const timer = setTimeout(stop, ANSWER_BODY_TIMEOUT);
  const chunks: Uint8Array[] = [];
  for (let size = 0; size < MAX_ANSWER_BYTES; ) {
    const { value } = await reader.read().catch(() => ({ value: undefined }));
    if (!value) break;
    chunks.push(value);
    size += value.length;
  }
  clearTimeout(timer);
  stop();
  return Buffer.concat(chunks);
}
