import { afterStream } from '../../core/platform.ts';
import { clearTimeout, setTimeout } from '../../core/real-time.ts';
import { isThenable } from '../../core/waiting.ts';
import { runInContext } from '../write/context.ts';
import type { Errand } from '../write/errands.ts';
import { current, Exchange } from './exchange.ts';
import type { NodeResponse } from './node-request.ts';
import type { RequestLog } from './request-log.ts';
import { addIdToHead, watchableBodyOf, withId } from './response-id.ts';

/** A body that no server has begun to read by then was thrown away, and will never end. */
const UNREAD_BODY_TIMEOUT = 1000;

/** How a framework calls its app. It is one object for all requests, and `Call` is the rest of each. */
export interface Framework<Call = unknown> {
  /** `server` is Bun's, if the framework has it. */
  start(request: Request, server: unknown, call: Call): unknown;
  routeOf?(call: Call): string | undefined;
  /** Finds the response, given what the app returned. It throws if that counts as a failure. */
  responseOf?(result: unknown, call: Call): unknown;
  /** Takes the response with the request's id in it, and returns what the framework expects. */
  answerWith?(response: unknown, call: Call): unknown;
  /** Makes a response for what the app threw. Without it, the error goes on to the framework. */
  readonly recover?: ((error: unknown, server: unknown) => Promise<unknown>) | undefined;
  /** Without `recover`, the server would print what the app threw. */
  readonly wouldPrint?: boolean;
}

/** What Bun, Hono's server for Node, and Deno pass beside a request. */
interface Server {
  requestIP?(of: Request): { address: string } | null;
  incoming?: { socket?: { remoteAddress?: string }; errored?: unknown };
  outgoing?: Outgoing;
  remoteAddr?: { hostname?: string };
}

/**
 * The response of Node's that Hono's server writes to. That server sends other headers for a `Response`
 * whose headers or body have been looked at, so the id is added here, and the end is watched here.
 */
interface Outgoing extends NodeResponse {
  readonly errored?: unknown;
  writeHead(...args: unknown[]): unknown;
  once(event: 'close', listener: () => void): unknown;
}

/**
 * Runs the app in the request's context, and logs how it ended. The result is a promise only if the
 * app's is.
 */
export function handleLogged<Call>(
  log: RequestLog,
  framework: Framework<Call>,
  request: Request,
  server: unknown,
  call: Call,
): unknown {
  const outer = current();
  if (outer?.request !== request || outer.log.logger !== log.logger)
    return runInContext(new FetchExchange(log, framework, request, server, call), runCurrent);
  // An app that is wrapped twice, or mounted in another, still logs once.
  if (outer.log.options.route) outer.route = framework.routeOf?.(call) ?? outer.route;
  return answerUnlogged(framework, framework.start(request, server, call), call);
}

function runCurrent(): unknown {
  return (current() as FetchExchange).run();
}

function answerUnlogged<Call>(framework: Framework<Call>, result: unknown, call: Call): unknown {
  if (isThenable(result)) return result.then((settled) => answerUnlogged(framework, settled, call));
  const response = framework.responseOf ? framework.responseOf(result, call) : result;
  return framework.answerWith ? framework.answerWith(response, call) : response;
}

/** A request whose app answers with a `Response`. */
class FetchExchange extends Exchange<Request> implements Errand {
  place = -1;
  readonly #server: Server | null | undefined;
  readonly #call: unknown;
  #framework: Framework;
  /** The request's signal, while the app is being waited for. */
  #signal: AbortSignal | undefined = undefined;
  /** What the app threw, if the server would have printed that but for `recover`. */
  #unprinted: [error: unknown] | undefined = undefined;

  constructor(
    log: RequestLog,
    framework: Framework,
    request: Request,
    server: unknown,
    call: unknown,
  ) {
    super(log, request);
    this.#framework = framework;
    this.#server = server as Server;
    this.#call = call;
    if (log.options.route) this.route = framework.routeOf?.(call);
    if (log.options.ip) this.ip = log.addressOf(request, peerOf(request, this.#server));
    if (this.#server?.outgoing && log.idHeader) this.#echoIdOn(this.#server.outgoing, log.idHeader);
  }

  override addFields(fields: object): void {
    // Fields that come after an abort are not for its record, though it may have no listener yet.
    // On Node, an upload that is broken off fails the app before the signal is aborted.
    if (this.#signal?.aborted || this.#server?.incoming?.errored) this.handleEvent();
    super.addFields(fields);
  }

  run(): unknown {
    let result: unknown;
    try {
      result = this.#framework.start(this.request, this.#server, this.#call);
    } catch (error) {
      return this.#fail(error);
    }
    if (!isThenable(result)) return this.#finish(result);
    // Only an app that waits can outlast its client. Some servers make the signal on first use.
    this.#signal = this.request.signal;
    this.log.runtime.writer.errands.add(this);
    return result.then(
      (settled) => this.#finish(settled),
      (error) => this.#fail(error),
    );
  }

  /** A listener costs more than the request's record, so only a request that lasts gets one. */
  runErrand(): void {
    if (this.#signal?.aborted) this.handleEvent();
    else this.#signal?.addEventListener('abort', this);
  }

  handleEvent(): void {
    if (!this.#wasUpgraded()) this.abort();
  }

  protected override isFailureOfItsOwn(error: unknown): boolean {
    const isOfTheAbort =
      error === this.request.signal.reason || error === this.#server?.incoming?.errored;
    return !isOfTheAbort && super.isFailureOfItsOwn(error);
  }

  /** An error that is in no record is printed, as it would have been without the middleware. */
  override end(status: number): boolean {
    const isLogged = super.end(status);
    if (!isLogged && this.#unprinted) console.error(...this.#unprinted);
    return isLogged;
  }

  #echoIdOn(outgoing: Outgoing, header: string): void {
    const { writeHead } = outgoing;
    outgoing.writeHead = (...args) => {
      if (!outgoing.headersSent) addIdToHead(outgoing, args, header, this.id);
      return writeHead.apply(outgoing, args);
    };
  }

  #stopWatching(): void {
    const signal = this.#signal;
    if (signal === undefined) return;
    this.#signal = undefined;
    if (!this.log.runtime.writer.errands.cancel(this)) signal.removeEventListener('abort', this);
    else if (signal.aborted) this.handleEvent();
  }

  #finish(result: unknown): unknown {
    this.#stopWatching();
    const framework = this.#framework;
    let answer = result;
    try {
      if (framework.responseOf) answer = framework.responseOf(result, this.#call);
    } catch (error) {
      return this.#fail(error);
    }
    const { idHeader } = this.log;
    let response = isResponse(answer) ? answer : undefined;
    const outgoing = this.#server?.outgoing;
    if (response && idHeader && !outgoing)
      response = withId(response, this.request, idHeader, this.id);
    // To anything but a response, Bun answers with no content.
    const status = response?.status ?? 204;
    if (status < 300 && this.#wasUpgraded()) this.end(101);
    else if (!response || this.log.options.until !== 'body' || this.stage !== 'open')
      this.end(status);
    else if (outgoing) this.#endOnClose(outgoing, status);
    else this.#endAfter(response);
    answer = response ?? answer;
    return framework.answerWith ? framework.answerWith(answer, this.#call) : answer;
  }

  #endOnClose(outgoing: Outgoing, status: number): void {
    this.status = status;
    outgoing.once('close', () => {
      if (outgoing.errored) this.breakOff(outgoing.errored);
      else if (outgoing.writableEnded) runInContext(this, () => this.end(status));
      else this.abort();
    });
  }

  /** It only watches the body. Wrapping it would cost a file its length and its ranges. */
  #endAfter(response: Response): void {
    const { method, signal } = this.request;
    const { status } = response;
    const body = watchableBodyOf(response, this.request);
    if (!body || method === 'HEAD') {
      this.end(status);
      return;
    }
    this.status = status;
    const end = (): void => void runInContext(this, () => this.end(status));
    const timer = setTimeout(() => body.locked || end(), UNREAD_BODY_TIMEOUT).unref();
    signal.addEventListener('abort', this);
    afterStream(body, (error) => {
      clearTimeout(timer);
      signal.removeEventListener('abort', this);
      if (error === undefined) end();
      else this.breakOff(error);
    });
  }

  #fail(error: unknown): unknown {
    this.#stopWatching();
    this.noteError(error);
    const { recover } = this.#framework;
    if (!recover) {
      this.end(500);
      throw error;
    }
    if (this.#framework.wouldPrint) this.#unprinted = [error];
    this.#framework = recovery(recover, error);
    return this.run();
  }

  /** Frameworks follow an upgrade with a 200 that is never sent. By then the request has no socket. */
  #wasUpgraded(): boolean {
    if (this.request.headers.get('upgrade')?.toLowerCase() !== 'websocket') return false;
    return this.#server?.requestIP?.(this.request) === null;
  }
}

function recovery(recover: NonNullable<Framework['recover']>, error: unknown): Framework {
  return { start: (_request, server) => recover(error, server) };
}

function peerOf(request: Request, server: Server | null | undefined): string | undefined {
  return (
    server?.requestIP?.(request)?.address ??
    server?.incoming?.socket?.remoteAddress ??
    server?.remoteAddr?.hostname
  );
}

/** Not `instanceof`: servers for Node replace the global class. It does not touch the headers. */
function isResponse(result: unknown): result is Response {
  return (
    typeof (result as Response | undefined)?.status === 'number' && 'bodyUsed' in (result as object)
  );
}
