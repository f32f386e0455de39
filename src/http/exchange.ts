import type { Fields } from '../../core/record.ts';
import { isThenable } from '../../core/waiting.ts';
import { type Context, currentExchange, runInContext } from '../write/context.ts';
import type { Errand } from '../write/errands.ts';
import type { Layers } from '../write/layers.ts';
import type { RequestLog } from './request-log.ts';

/**
 * How a framework calls its app. `Call` is whatever else it has for each request. It is one object
 * for all requests, because memory that a request takes is a large part of what logging costs.
 */
export interface Framework<Call = unknown> {
  /** `server` is Bun's, if the framework has it. */
  start(request: Request, server: unknown, call: Call): unknown;
  /** Finds the response, given what the app returned. It throws if that counts as a failure. */
  responseOf?(result: unknown, call: Call): unknown;
  /** Takes the response with the request's id in it, and returns what the framework expects. */
  answerWith?(response: unknown, call: Call): unknown;
  /** Makes a response for what the app threw. Without it, the error goes on to the framework. */
  readonly recover?: ((error: unknown, server: unknown) => Promise<unknown>) | undefined;
}

/** Adds fields to the record of the request that is being handled. Outside one it does nothing. */
export function addRequestFields(fields: object): void {
  current()?.addFields(fields);
}

/** The id of the request that is being handled, to pass on to other services. */
export function currentRequestId(): string | undefined {
  return current()?.id;
}

function current(): Exchange | undefined {
  return currentExchange() as Exchange | undefined;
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
  // An app that is wrapped twice, or mounted in another, still logs once.
  if (current()?.handles(request, log))
    return answerUnlogged(framework, framework.start(request, server, call), call);
  return runInContext(new Exchange(log, framework, request, server, call), runCurrent);
}

function runCurrent(): unknown {
  return current()?.run();
}

function answerUnlogged<Call>(framework: Framework<Call>, result: unknown, call: Call): unknown {
  if (isThenable(result)) return result.then((settled) => answerUnlogged(framework, settled, call));
  const response = framework.responseOf ? framework.responseOf(result, call) : result;
  return framework.answerWith ? framework.answerWith(response, call) : response;
}

/** One request, from its arrival to its record. It is also the context of the records in between. */
class Exchange implements Context, Errand {
  readonly owner: object;
  readonly layers: Layers;
  readonly exchange: object = this;
  readonly id: string;
  place = -1;
  readonly #log: RequestLog;
  readonly #startedAt = performance.now();
  readonly #request: Request;
  readonly #server: unknown;
  readonly #call: unknown;
  #framework: Framework;
  #fields: Fields | undefined = undefined;
  /** The request's signal, while the app is being waited for. */
  #signal: AbortSignal | undefined = undefined;
  /** Its client went away, and its record has said so. */
  #isAborted = false;

  constructor(
    log: RequestLog,
    framework: Framework,
    request: Request,
    server: unknown,
    call: unknown,
  ) {
    this.id = log.idOf(request);
    this.owner = log.packer;
    this.layers = log.layersOf(request, this.id);
    this.#log = log;
    this.#framework = framework;
    this.#request = request;
    this.#server = server;
    this.#call = call;
  }

  handles(request: Request, log: RequestLog): boolean {
    return this.#request === request && this.#log.logger === log.logger;
  }

  addFields(fields: object): void {
    // Fields that come after an abort are not for its record, though it may have no listener yet.
    if (this.#signal?.aborted) this.handleEvent();
    this.#fields = { ...this.#fields, ...fields };
  }

  run(): unknown {
    let result: unknown;
    try {
      result = this.#framework.start(this.#request, this.#server, this.#call);
    } catch (error) {
      return this.#fail(error);
    }
    if (!isThenable(result)) return this.#finish(result);
    // Only an app that waits can outlast its client. Some servers make the signal on first use.
    this.#signal = this.#request.signal;
    this.#log.errands.add(this);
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

  /** The client has left. The record does not wait for the app, which may never end. */
  handleEvent(): void {
    if (this.#isAborted || wasUpgraded(this.#request, this.#server)) return;
    this.#isAborted = true;
    runInContext(this, () => this.#write(undefined, 'request aborted'));
    this.#fields = undefined;
  }

  #stopWatching(): void {
    const signal = this.#signal;
    if (signal === undefined) return;
    this.#signal = undefined;
    if (!this.#log.errands.cancel(this)) signal.removeEventListener('abort', this);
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
    const response = isResponse(answer) ? answer : undefined;
    // To anything but a response, Bun answers with no content.
    const status = response?.status ?? 204;
    this.#writeEnd(status < 300 && wasUpgraded(this.#request, this.#server) ? 101 : status);
    if (response) answer = this.#log.withId(response, this.id);
    return framework.answerWith ? framework.answerWith(answer, this.#call) : answer;
  }

  #fail(error: unknown): unknown {
    this.#stopWatching();
    this.addFields({ error });
    const { recover } = this.#framework;
    if (!recover) {
      this.#writeEnd(500);
      throw error;
    }
    this.#framework = recovery(recover, error);
    return this.run();
  }

  /** An aborted request has had its record. It gets another only for an error besides the abort. */
  #writeEnd(status: number): void {
    if (!this.#isAborted) this.#write(status, 'request completed');
    else if (isFailureOfItsOwn(this.#fields?.error, this.#request))
      this.#write(status, 'aborted request failed');
  }

  #write(status: number | undefined, message: string): void {
    this.#log.write(this.#request, status, this.#startedAt, this.#fields, message);
  }
}

function recovery(recover: NonNullable<Framework['recover']>, error: unknown): Framework {
  return { start: (_request, server) => recover(error, server) };
}

function isFailureOfItsOwn(error: unknown, { signal }: Request): boolean {
  return error !== undefined && error !== signal.reason && (error as Error)?.name !== 'AbortError';
}

/** Not `instanceof`: servers for Node replace the global class. */
function isResponse(result: unknown): result is Response {
  return typeof (result as Response | undefined)?.headers?.set === 'function';
}

/** Frameworks follow an upgrade with a 200 that is never sent. By then the request has no socket. */
function wasUpgraded(request: Request, server: unknown): boolean {
  if (request.headers.get('upgrade')?.toLowerCase() !== 'websocket') return false;
  return (server as { requestIP?(of: Request): unknown } | null)?.requestIP?.(request) === null;
}
