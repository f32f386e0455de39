import { millisecondsSince } from '../../core/duration.ts';
import { describeThrown, LoggerError } from '../../core/errors.ts';
import { type LogLevels, parseLevel, SEVERITY } from '../../core/levels.ts';
import type { Fields } from '../../core/record.ts';
import { isThenable } from '../../core/waiting.ts';
import type { ChildLogger } from '../api/child-logger.ts';
import { assertLogger } from '../api/logger-argument.ts';
import { addRequestFields, type Exchange, exchanges } from './exchange.ts';
import { checkRequestLogOptions, type RequestLogOptions } from './options.ts';
import { headersOf, pathOf, queryOf } from './request-details.ts';
import { parseTraceparent } from './traceparent.ts';

/** An id is a stranger's text, and goes into every record and back out in a header. */
const USABLE_ID = /^[\w.:;=+/@|-]{1,128}$/;

/** nginx's status for a client that went away. It only picks the level. */
const CLIENT_CLOSED = 499;

type Method = Lowercase<LogLevels>;
type Recover = (error: unknown) => Promise<unknown>;

/** What the adapters for all frameworks share: the request's id and context, and its one record. */
export class RequestLog {
  readonly #logger: ChildLogger;
  readonly #options: RequestLogOptions;
  readonly #idHeader: string | false;
  readonly #headers: boolean | readonly string[];

  constructor(owner: string, logger: ChildLogger, options: RequestLogOptions = {}) {
    assertLogger(owner, logger);
    checkRequestLogOptions(owner, options);
    const { requestIdHeader = 'x-request-id', headers = false } = options;
    this.#logger = logger;
    this.#options = { ...options };
    this.#idHeader = requestIdHeader;
    this.#headers =
      typeof headers === 'boolean' ? headers : headers.map((name) => name.toLowerCase());
  }

  /**
   * Runs `handler` in the request's context and logs how it ended. The result is the handler's,
   * and a promise only if that is one. What it throws goes to `recover`, or else on to the caller.
   */
  handle(request: Request, server: unknown, handler: () => unknown, recover?: Recover): unknown {
    const outer = exchanges.getStore();
    // An app that is wrapped twice, or mounted in another, still logs once.
    if (outer?.request === request && outer.logger === this.#logger) return handler();

    const startedAt = performance.now();
    const id = this.#idOf(request);
    const trace = parseTraceparent(request.headers.get('traceparent'));
    const exchange: Exchange = {
      logger: this.#logger,
      request,
      server,
      id,
      startedAt,
      context: trace ? { requestId: id, ...trace } : { requestId: id },
      fields: undefined,
      isAborted: false,
    };
    return this.#logger.withContext(exchange.context, () =>
      exchanges.run(exchange, () => this.#run(exchange, handler, recover)),
    );
  }

  #run(exchange: Exchange, handler: () => unknown, recover: Recover | undefined): unknown {
    let result: unknown;
    try {
      result = handler();
    } catch (error) {
      return this.#fail(exchange, error, recover);
    }
    if (!isThenable(result)) return this.#finish(exchange, result);
    // Only a handler that waits can outlast its client, so only then is the signal worth making.
    const { signal } = exchange.request;
    const onAbort = (): void => this.#abort(exchange);
    if (signal.aborted) onAbort();
    else signal.addEventListener('abort', onAbort);
    return result.then(
      (response) => {
        signal.removeEventListener('abort', onAbort);
        return this.#finish(exchange, response);
      },
      (error) => {
        signal.removeEventListener('abort', onAbort);
        return this.#fail(exchange, error, recover);
      },
    );
  }

  /** At once, because the handler may never end. */
  #abort(exchange: Exchange): void {
    if (exchange.isAborted || wasUpgraded(exchange)) return;
    this.#logger.withContext(exchange.context, () => this.#write(exchange, undefined));
    exchange.isAborted = true;
    exchange.fields = undefined;
  }

  #idOf(request: Request): string {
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

  #fail(exchange: Exchange, error: unknown, recover: Recover | undefined): unknown {
    addRequestFields({ error });
    if (recover) return this.#run(exchange, () => recover(error), undefined);
    this.#write(exchange, 500);
    throw error;
  }

  #finish(exchange: Exchange, result: unknown): unknown {
    const response = isResponse(result) ? result : undefined;
    // To anything but a response, Bun answers with no content.
    const status = response?.status ?? 204;
    this.#write(exchange, status < 300 && wasUpgraded(exchange) ? 101 : status);
    return response && this.#idHeader ? withHeader(response, this.#idHeader, exchange.id) : result;
  }

  /** `status` is absent if the client went away. */
  #write({ request, startedAt, fields, isAborted }: Exchange, status: number | undefined): void {
    // An aborted request has had its record. It gets another only for an error besides the abort.
    const error = fields?.error as Error | undefined;
    if (
      isAborted &&
      (error === undefined || error === request.signal.reason || error?.name === 'AbortError')
    )
      return;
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
    const message =
      status === undefined
        ? 'request aborted'
        : isAborted
          ? 'aborted request failed'
          : 'request completed';
    // Spread twice: the measured fields come first, and no added one replaces them.
    this.#logger[level](fields ? { ...record, ...fields, ...record } : record, message);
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
    this.#logger.scope.runtime.reporter.error(
      new LoggerError('CALLBACK_FAILED', message, { cause }),
    );
  }
}

function methodOf(level: string | false): Method | undefined {
  const severity = parseLevel(level);
  if (severity === SEVERITY.OFF) return undefined;
  return severity === SEVERITY.WARN ? 'warn' : (String(level).trim().toLowerCase() as Method);
}

/** Not `instanceof`: servers for Node replace the global class. */
function isResponse(result: unknown): result is Response {
  return typeof (result as Response | undefined)?.headers?.set === 'function';
}

/** Frameworks follow an upgrade with a 200 that is never sent. By then the request has no socket. */
function wasUpgraded({ request, server }: Exchange): boolean {
  if (request.headers.get('upgrade')?.toLowerCase() !== 'websocket') return false;
  return (server as { requestIP?(of: Request): unknown } | null)?.requestIP?.(request) === null;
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
