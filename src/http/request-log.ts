import { random } from '../../core/clock.ts';
import { millisecondsSince } from '../../core/duration.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import { type LogLevels, OFF, parseLevel } from '../../core/levels.ts';
import type { Fields } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import type { Runtime } from '../api/runtime.ts';
import { runtimeOf } from '../api/runtime-of.ts';
import type { Layers } from '../write/layers.ts';
import { activeTrace, ignoringActiveSpan } from '../write/traces.ts';
import { clientAddress } from './address.ts';
import { checkRequestLogOptions, type RequestLogOptions } from './options.ts';
import { headersOf, type Incoming, pathOf, queryOf } from './request-details.ts';
import { parseTraceparent } from './traceparent.ts';

/** An id is a stranger's text, and goes into every record and back out in a header. */
export const USABLE_ID: RegExp = /^[\w.:;=+/@|-]{1,128}$/;

type Method = Lowercase<LogLevels>;
type Message =
  'request completed' | 'request aborted' | 'response failed' | 'aborted request failed';

/** nginx's status for a client that went away. It only picks the level. */
const CLIENT_CLOSED = 499;

/** What is known of a request when its record is written. */
export interface Outcome {
  readonly request: Incoming;
  readonly startedAt: number;
  readonly route: string | undefined;
  readonly ip: string | undefined;
  readonly status: number | undefined;
  /** Those that the app added. */
  readonly fields: Fields | undefined;
}

/** What the options decide, for every framework: a request's id, and what its record holds. */
export class RequestLog {
  readonly logger: ChildLogger;
  readonly options: RequestLogOptions;
  readonly idHeader: string | false;
  readonly #headers: boolean | readonly string[];
  #runtime!: Runtime;

  constructor(owner: string, logger: ChildLogger, options: RequestLogOptions = {}) {
    assertLogger(owner, logger);
    checkRequestLogOptions(owner, options);
    const { requestIdHeader = 'x-request-id', headers = false } = options;
    this.logger = logger;
    this.options = { ...options };
    this.idHeader = requestIdHeader ? requestIdHeader.toLowerCase() : false;
    this.#headers =
      typeof headers === 'boolean' ? headers : headers.map((name) => name.toLowerCase());
  }

  /** It changes if the logger is from `getLogger`, and the program sets a default. */
  get runtime(): Runtime {
    const runtime = runtimeOf(this.logger);
    if (runtime === this.#runtime) return runtime;
    this.#runtime = runtime;
    if (this.options.sample !== undefined) runtime.writer.useThrottle();
    return runtime;
  }

  leavesOut(): boolean {
    return this.options.sample !== undefined && random() >= this.options.sample;
  }

  addressOf(request: Incoming, peer: string | undefined): string | undefined {
    const { ip } = this.options;
    const proxies = typeof ip === 'object' ? ip.proxies : 0;
    return clientAddress(
      peer,
      proxies > 0 ? request.headers.get('x-forwarded-for') : null,
      proxies,
    );
  }

  idOf(request: Incoming): string {
    const given = this.idHeader && request.headers.get(this.idHeader);
    if (given && USABLE_ID.test(given)) return given;
    try {
      const made = this.options.createRequestId?.(asRequest(request));
      if (made === undefined || USABLE_ID.test(made)) return made ?? crypto.randomUUID();
      throw new TypeError('An id is 1 to 128 letters, digits and characters of _.:;=+/@|-');
    } catch (cause) {
      this.#report('createRequestId', cause);
      return crypto.randomUUID();
    }
  }

  /** What each record gets that is made while the request is handled. */
  layersOf(request: Incoming, id: string): Layers {
    const { packer, settings } = this.#runtime;
    const trace =
      (settings.traces && activeTrace()) || parseTraceparent(request.headers.get('traceparent'));
    const layers = packer.addField(undefined, 'requestId', id);
    return trace ? packer.addLayer(layers, trace) : layers;
  }

  /** Returns false if the options or the logger's level leave the record out. */
  write({ request, status, startedAt, route, ip, fields }: Outcome, message: Message): boolean {
    const { method, url } = request;
    const path = pathOf(url);
    const isAborted = message === 'request aborted';
    const level = this.#isSkipped(request, path)
      ? undefined
      : this.#methodFor(
          isAborted ? CLIENT_CLOSED : message === 'response failed' ? 500 : (status as number),
        );
    if (level === undefined) return false;
    const record: Fields = { method, path, status, durationMs: millisecondsSince(startedAt) };
    if (isAborted) record.aborted = true;
    if (route !== undefined) record.route = route;
    if (ip !== undefined) record.ip = ip;
    const query = this.options.query ? queryOf(url) : undefined;
    if (query) record.query = query;
    if (this.#headers) record.headers = headersOf(request.headers, this.#headers);
    // Spread twice: the measured fields come first, and no added one replaces them.
    const all = fields ? { ...record, ...fields, ...record } : record;
    if (this.#runtime.settings.traces) ignoringActiveSpan(() => this.logger[level](all, message));
    else this.logger[level](all, message);
    // Only for an error does anyone ask.
    return fields?.error === undefined || this.logger.isEnabled(level);
  }

  warnOfLateFields(): void {
    const advice =
      this.options.until === 'body' ? '' : " For an answer that streams, set until: 'body'.";
    const message = `addRequestFields was called after the request's record was written, so its fields go nowhere.${advice}`;
    this.runtime.reporter.warnOnce(new LoggerError('FIELDS_TOO_LATE', message));
  }

  #isSkipped(request: Incoming, path: string): boolean {
    const { skip } = this.options;
    if (skip === undefined) return false;
    if (typeof skip !== 'function') {
      return skip.some((each) =>
        typeof each === 'string' ? each === path : path.search(new RegExp(each)) >= 0,
      );
    }
    try {
      return skip(asRequest(request), path);
    } catch (cause) {
      this.#report('skip', cause);
      return false;
    }
  }

  #methodFor(status: number): Method | undefined {
    try {
      const level = this.options.level?.(status);
      if (level !== undefined) return methodOf(level, this.runtime);
    } catch (cause) {
      this.#report('level', cause);
    }
    return status >= 500 ? 'error' : status >= 400 ? 'warn' : 'info';
  }

  /** A mistake in logging must not fail the request. */
  #report(option: keyof RequestLogOptions, cause: unknown): void {
    const message = `The request log's "${option}" function failed: ${describeThrown(cause)}`;
    this.runtime.reporter.error(new LoggerError('CALLBACK_FAILED', message, { cause }), 0, true);
  }
}

function asRequest(request: Incoming): Request {
  return request.toRequest?.() ?? (request as Request);
}

function methodOf(level: string | false, { levels = {} }: Runtime): Method | undefined {
  if (parseLevel(level, levels) === OFF) return undefined;
  const name = String(level).trim().toLowerCase();
  return (Object.keys(levels).find((own) => own.toLowerCase() === name) ?? name) as Method;
}
