import { millisecondsSince } from '../../core/duration.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import { type LogLevels, parseLevel, SEVERITY } from '../../core/levels.ts';
import type { Fields } from '../../core/record.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import type { Errands } from '../write/errands.ts';
import type { Layers } from '../write/layers.ts';
import type { Packer } from '../write/packer.ts';
import { checkRequestLogOptions, type RequestLogOptions } from './options.ts';
import { headersOf, pathOf, queryOf } from './request-details.ts';
import { parseTraceparent } from './traceparent.ts';

/** An id is a stranger's text, and goes into every record and back out in a header. */
const USABLE_ID = /^[\w.:;=+/@|-]{1,128}$/;

/** nginx's status for a client that went away. It only picks the level. */
const CLIENT_CLOSED = 499;

type Method = Lowercase<LogLevels>;

/** What the options decide, for every framework: a request's id, and what its record holds. */
export class RequestLog {
  readonly logger: ChildLogger;
  readonly packer: Packer;
  readonly errands: Errands;
  readonly #addId: (outer: Layers | undefined, id: string) => Layers;
  readonly #options: RequestLogOptions;
  readonly #idHeader: string | false;
  readonly #headers: boolean | readonly string[];

  constructor(owner: string, logger: ChildLogger, options: RequestLogOptions = {}) {
    assertLogger(owner, logger);
    checkRequestLogOptions(owner, options);
    const { requestIdHeader = 'x-request-id', headers = false } = options;
    this.logger = logger;
    this.packer = logger.scope.runtime.packer;
    this.errands = logger.scope.runtime.writer.errands;
    this.#addId = this.packer.textLayerOf('requestId');
    this.#options = { ...options };
    this.#idHeader = requestIdHeader;
    this.#headers =
      typeof headers === 'boolean' ? headers : headers.map((name) => name.toLowerCase());
  }

  idOf(request: Request): string {
    const given = this.#idHeader && request.headers.get(this.#idHeader);
    if (given && USABLE_ID.test(given)) return given;
    try {
      const made = this.#options.createRequestId?.(request);
      if (made === undefined || USABLE_ID.test(made)) return made ?? crypto.randomUUID();
      throw new TypeError('An id is 1 to 128 letters, digits and characters of _.:;=+/@|-');
    } catch (cause) {
      this.#report('createRequestId', cause);
      return crypto.randomUUID();
    }
  }

  /** What each record gets that is made while the request is handled. */
  layersOf(request: Request, id: string): Layers {
    const trace = parseTraceparent(request.headers.get('traceparent'));
    const layers = this.#addId(this.packer.outerContext(), id);
    return trace ? this.packer.addLayer(layers, trace) : layers;
  }

  withId(response: Response, id: string): Response {
    return this.#idHeader ? withHeader(response, this.#idHeader, id) : response;
  }

  /** `status` is absent if the client went away. `fields` are those that the app added. */
  write(
    request: Request,
    status: number | undefined,
    startedAt: number,
    fields: Fields | undefined,
    message: string,
  ): void {
    const { method, url } = request;
    const path = pathOf(url);
    const level = this.#isSkipped(request, path)
      ? undefined
      : this.#methodFor(status ?? CLIENT_CLOSED);
    if (level === undefined) return;
    const record: Fields = { method, path, status, durationMs: millisecondsSince(startedAt) };
    if (status === undefined) record.aborted = true;
    const query = this.#options.query ? queryOf(url) : undefined;
    if (query) record.query = query;
    if (this.#headers) record.headers = headersOf(request.headers, this.#headers);
    // Spread twice: the measured fields come first, and no added one replaces them.
    this.logger[level](fields ? { ...record, ...fields, ...record } : record, message);
  }

  #isSkipped(request: Request, path: string): boolean {
    const { skip } = this.#options;
    if (skip === undefined) return false;
    if (typeof skip !== 'function') {
      return skip.some((each) =>
        typeof each === 'string' ? each === path : path.search(new RegExp(each)) >= 0,
      );
    }
    try {
      return skip(request, path);
    } catch (cause) {
      this.#report('skip', cause);
      return false;
    }
  }

  #methodFor(status: number): Method | undefined {
    try {
      const level = this.#options.level?.(status);
      if (level !== undefined) return methodOf(level);
    } catch (cause) {
      this.#report('level', cause);
    }
    return status >= 500 ? 'error' : status >= 400 ? 'warn' : 'info';
  }

  /** A mistake in logging must not fail the request. */
  #report(option: keyof RequestLogOptions, cause: unknown): void {
    const message = `The request log's "${option}" function failed: ${describeThrown(cause)}`;
    this.logger.scope.runtime.reporter.error(
      new LoggerError('CALLBACK_FAILED', message, { cause }),
    );
  }
}

function methodOf(level: string | false): Method | undefined {
  const severity = parseLevel(level);
  if (severity === SEVERITY.OFF) return undefined;
  return severity === SEVERITY.WARN ? 'warn' : (String(level).trim().toLowerCase() as Method);
}

function withHeader(response: Response, name: string, value: string): Response {
  try {
    response.headers.set(name, value);
    return response;
  } catch {
    // On Node, the headers of a redirect or of a fetched response cannot be changed.
    if (response.status < 200 || response.bodyUsed) return response;
    const copy = new Response(response.body, response);
    copy.headers.set(name, value);
    return copy;
  }
}
