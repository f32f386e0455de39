import { queueMicrotask } from '../../core/real-time.ts';
import { isThenable } from '../../core/waiting.ts';
import { runInContext } from '../write/context.ts';
import { current, Exchange } from './exchange.ts';
import { watchExpress } from './express.ts';
import { NodeIncoming, type NodeRequest, type NodeResponse } from './node-request.ts';
import type { RequestLog } from './request-log.ts';
import { addIdToHead } from './response-id.ts';

type Methods = Record<'emit' | 'writeHead' | 'destroy', (...args: unknown[]) => unknown>;

/** A request whose app writes to a `ServerResponse`. */
export class NodeExchange extends Exchange<NodeIncoming> {
  readonly #response: NodeResponse;
  readonly #koa: { _matchedRoute?: unknown } | undefined;
  /** What went wrong on this side while the client was still there, and may cut the answer off. */
  #failure: unknown;

  constructor(log: RequestLog, request: NodeRequest, response: NodeResponse, koa?: object) {
    super(log, new NodeIncoming(request));
    // A queue before this middleware may call it from the request that was ahead.
    while (this.outer?.exchange) this.outer = this.outer.outer;
    this.isLeftOut = log.leavesOut();
    this.#response = response;
    this.#koa = koa;
    if (log.options.ip) this.ip = log.addressOf(this.request, request.socket?.remoteAddress);
    watchExpress(request, this);
    // A response that waits behind another on its connection raises no `close`.
    this.#before(request, 'emit', ([event]) => event === 'aborted' && this.#onClose());
    this.#before(response, 'emit', ([event]) => {
      // HTTP/2 raises `finish` for a stream that is cancelled too.
      if (event === 'finish' && response.writableEnded !== false) this.#onAnswer();
      else if (event === 'finish' || event === 'close') this.#onClose();
    });
    this.#before(response, 'writeHead', (args) => this.#onHead(args));
    this.#before(response, 'destroy', ([error]) => {
      if (!this.#isClientGone)
        this.#failure ??= error ?? new Error('The app destroyed the response.');
    });
    if (this.#isClientGone) this.abort();
  }

  run(next: (() => unknown) | undefined): unknown {
    try {
      const result = next?.();
      return isThenable(result) ? result.then(undefined, (error) => this.#rethrow(error)) : result;
    } catch (error) {
      // Whoever catches it may still answer.
      queueMicrotask(() => this.#response.headersSent || this.end(500));
      return this.#rethrow(error);
    }
  }

  override addFields(fields: object): void {
    super.addFields(fields);
    if (!('error' in fields)) return;
    if (this.#response.headersSent) this.#failure ??= fields.error;
    // A response without a client raises no further event.
    if (this.stage === 'aborted') this.end(500);
  }

  /** A body parser's refusal quotes what the client submitted, and the status says it all. */
  override noteError(error: unknown): void {
    const { status = 500, body } = (error ?? {}) as { status?: number; body?: unknown };
    if (status >= 500 || body === undefined) super.noteError(error);
  }

  protected override isFailureOfItsOwn(error: unknown): boolean {
    const code = (error as NodeJS.ErrnoException | undefined)?.code;
    const isOfTheAbort = code === 'ERR_STREAM_PREMATURE_CLOSE' || code === 'ECONNABORTED';
    return !isOfTheAbort && error !== this.request.raw.errored && super.isFailureOfItsOwn(error);
  }

  get #isClientGone(): boolean {
    return this.request.raw.socket?.destroyed === true;
  }

  #rethrow(error: unknown): never {
    this.noteError(error);
    throw error;
  }

  /** Node calls listeners outside the request's context, so this also brings them into it. */
  #before(target: object, name: keyof Methods, action: (args: unknown[]) => void): void {
    const method = (target as Methods)[name];
    (target as Methods)[name] = (...args) => {
      const call = (): unknown => {
        action(args);
        return method.apply(target, args);
      };
      return current() === this ? call() : runInContext(this, call);
    };
  }

  /** The id is echoed only now, because Koa removes all headers before it answers an error. */
  #onHead(args: unknown[]): void {
    const { idHeader, options } = this.log;
    const response = this.#response;
    if (response.headersSent) return;
    if (idHeader) addIdToHead(response, args, idHeader, this.id);
    // Not at once, so that what a handler adds straight after `send` still counts. `writeHead` may also throw.
    if (options.until !== 'body') queueMicrotask(() => response.headersSent && this.#onAnswer());
  }

  #onAnswer(): void {
    this.#noteKoaRoute();
    if (this.stage === 'open') this.end(this.#response.statusCode);
  }

  #onClose(): void {
    if (this.stage !== 'open') return;
    this.#noteKoaRoute();
    if (this.#response.headersSent) this.status = this.#response.statusCode;
    if (this.isFailureOfItsOwn(this.#failure)) this.breakOff(this.#failure);
    else this.abort();
  }

  #noteKoaRoute(): void {
    const route = this.#koa?._matchedRoute;
    if (route && this.log.options.route) this.route = String(route);
  }
}
