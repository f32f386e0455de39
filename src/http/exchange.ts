import type { Fields } from '../../core/record.ts';
import { warnOnStderr } from '../../core/warning.ts';
import { type Context, currentExchange, runInContext } from '../write/context.ts';
import type { Layers } from '../write/layers.ts';
import type { Incoming } from './request-details.ts';
import { type Outcome, type RequestLog, USABLE_ID } from './request-log.ts';

let hasWarnedOfNoRequest = false;

/** Adds fields to the record of the request that is being handled. If it cannot, it warns once. */
export function addRequestFields(fields: object): void {
  const exchange = current();
  exchange?.addFieldsOrWarn(fields);
  if (exchange || hasWarnedOfNoRequest) return;
  hasWarnedOfNoRequest = true;
  warnOnStderr(
    'addRequestFields was called outside a logged request, so its fields go nowhere. Put logRequests, honoLogger, elysiaLogger or nodeLogger before the handler.',
  );
}

/** The id of the request that is being handled, to pass on to other services. */
export function currentRequestId(): string | undefined {
  return current()?.id;
}

export function current(): Exchange | undefined {
  return currentExchange() as Exchange | undefined;
}

/**
 * One request, from its arrival to its record, under any server. It is also the context of the
 * records in between. Memory that a request takes is a large part of what logging costs.
 */
export class Exchange<Source extends Incoming = Incoming> implements Context, Outcome {
  readonly owner: object;
  layers: Layers;
  outer: Context | undefined;
  readonly exchange: object = this;
  isLeftOut: boolean;
  readonly log: RequestLog;
  readonly request: Source;
  id: string;
  readonly startedAt: number = performance.now();
  route: string | undefined;
  ip: string | undefined;
  fields: Fields | undefined;
  /** The status that the client has been sent. */
  status: number | undefined;
  stage: 'open' | 'aborted' | 'written' = 'open';

  constructor(log: RequestLog, request: Source) {
    const { packer } = log.runtime;
    this.log = log;
    this.request = request;
    this.id = log.idOf(request);
    this.owner = packer;
    this.layers = log.layersOf(request, this.id);
    this.outer = packer.outerContext();
    this.isLeftOut = this.outer?.isLeftOut || log.leavesOut();
  }

  addFields(fields: object): void {
    this.fields = { ...this.fields, ...fields };
  }

  /** For what the app threw. */
  noteError(error: unknown): void {
    this.addFields({ error: withoutQuotedJson(error) });
  }

  /** Another middleware has given the request an id, and the client gets that one. */
  adoptId(id: unknown): void {
    if (typeof id !== 'string' || id === this.id || !USABLE_ID.test(id)) return;
    this.id = id;
    this.layers = this.log.runtime.packer.addField(this.layers, 'requestId', id);
  }

  addFieldsOrWarn(fields: object): void {
    if (this.stage === 'written') this.log.warnOfLateFields();
    else this.addFields(fields);
  }

  /** The client has left. The record does not wait for the app, which may never end. */
  abort(): void {
    if (this.stage !== 'open') return;
    this.stage = 'aborted';
    runInContext(this, () => this.log.write(this, 'request aborted'));
    this.fields = undefined;
  }

  /** The answer broke off, though its client was still there. */
  breakOff(error: unknown): void {
    if (this.stage !== 'open') return;
    this.stage = 'written';
    this.fields = { ...this.fields, error };
    runInContext(this, () => this.log.write(this, 'response failed'));
  }

  /**
   * Call it in this context. An aborted request gets a second record only for an error of its own.
   * Returns false if a record was due, and was left out.
   */
  end(status: number): boolean {
    const { stage } = this;
    this.status = status;
    this.stage = 'written';
    if (stage === 'open') return this.log.write(this, 'request completed');
    const hasFailed = stage === 'aborted' && this.isFailureOfItsOwn(this.fields?.error);
    return !hasFailed || this.log.write(this, 'aborted request failed');
  }

  protected isFailureOfItsOwn(error: unknown): boolean {
    return error !== undefined && (error as Error)?.name !== 'AbortError';
  }
}

/** An error from parsing JSON quotes that text, which in a request is mostly what the client submitted. */
function withoutQuotedJson(error: unknown): unknown {
  if (!(error instanceof Error) || error.name !== 'SyntaxError' || !error.message.includes('JSON'))
    return error;
  const quiet = new SyntaxError('The text is not valid JSON.');
  const frames = error.stack?.split(error.message).slice(1).join('') ?? '';
  return Object.assign(quiet, { stack: `SyntaxError: ${quiet.message}${frames}` });
}
