import { describeThrown } from '../core/errors.ts';

/** Registered, because a sink's module may bring a second copy of ringlog into the worker. */
const IS_DELIVERY_ERROR: unique symbol = Symbol.for('ringlog.deliveryError');

export interface DeliveryErrorDetails {
  /**
   * `retry` sends the same batch again after a pause. `split` sends its halves, to find the records
   * that the destination refuses. `fail`, the default, gives the batch up. A spool keeps it all the
   * same, unless `rejected` is set.
   */
  action?: 'retry' | 'split' | 'fail' | undefined;
  /** The pause that the destination asked for, in milliseconds. */
  retryAfter?: number | undefined;
  /** How many records of the batch were not stored, if the others were. */
  rejected?: number | undefined;
  /** The HTTP status. */
  status?: number | undefined;
  /** The destination's or the system's name for the failure, such as `ECONNREFUSED`. */
  code?: string | undefined;
  /** @internal Default: what the other details suggest. */
  isRefusal?: boolean | undefined;
  /** @internal The same. */
  isOutage?: boolean | undefined;
}

/** Statuses that are about what was sent, and not about who sent it or where. */
export const REFUSING_STATUSES: ReadonlySet<unknown> = new Set([400, 413, 422]);
const DOWN_STATUSES: ReadonlySet<unknown> = new Set([undefined, 429, 502, 503, 504]);

/** Thrown by a network sink's `send` to say what should become of the batch. */
export class DeliveryError extends Error {
  override readonly name = 'DeliveryError';
  readonly action: 'retry' | 'split' | 'fail';
  readonly retryAfter: number | undefined;
  readonly rejected: number | undefined;
  readonly status: number | undefined;
  readonly code: string | undefined;
  /** @internal The fault is with the records themselves, so that no later try can help. */
  declare readonly isRefusal: boolean;
  /** @internal The destination is down, as against failing on this request. */
  declare readonly isOutage: boolean;

  constructor(message: string, details: DeliveryErrorDetails = {}) {
    super(message);
    this.action = details.action ?? 'fail';
    this.retryAfter = details.retryAfter;
    this.rejected = details.rejected;
    this.status = details.status;
    this.code = details.code;
    Object.defineProperty(this, IS_DELIVERY_ERROR, { value: true });
    // Some services answer 400 to a wrong key too, and tell that by a code.
    const isAboutRecords =
      this.rejected !== undefined || (REFUSING_STATUSES.has(this.status) && !this.code);
    const isRefusal = this.action === 'split' || (this.action === 'fail' && isAboutRecords);
    Object.defineProperty(this, 'isRefusal', { value: details.isRefusal ?? isRefusal });
    const isOutage = this.action === 'retry' && DOWN_STATUSES.has(this.status);
    Object.defineProperty(this, 'isOutage', { value: details.isOutage ?? isOutage });
  }
}

export function isDeliveryError(thrown: unknown): thrown is DeliveryError {
  return typeof thrown === 'object' && thrown !== null && IS_DELIVERY_ERROR in thrown;
}

export function isRefusal(thrown: unknown): boolean {
  return isDeliveryError(thrown) && thrown.isRefusal;
}

export function isOutage(thrown: unknown): boolean {
  return isDeliveryError(thrown) && thrown.isOutage;
}

/** How many of `count` records have failed. The error's count may be a server's word, and be wrong. */
export function rejectedOf(thrown: unknown, count: number): number {
  const rejected = (isDeliveryError(thrown) ? thrown.rejected : undefined) ?? count;
  return Number.isInteger(rejected) && rejected >= 0 ? Math.min(rejected, count) : count;
}

/** The same failure, for a batch of which all but `rejected` records were stored. */
export function withRejected(failure: DeliveryError, rejected: number): DeliveryError {
  const { message, isRefusal, isOutage } = failure;
  return new DeliveryError(message, { ...failure, rejected, isRefusal, isOutage });
}

/** An error and its causes, outermost first. Clients wrap the error that tells what went wrong. */
export function causeChain(thrown: unknown): Record<string, unknown>[] {
  const chain: Record<string, unknown>[] = [];
  for (let link = thrown; typeof link === 'object' && link !== null && chain.length < 4; ) {
    chain.push(link as Record<string, unknown>);
    link = (link as { cause?: unknown }).cause;
  }
  return chain;
}

/** Keeps only the words and the code of a foreign error: its properties may hold credentials. */
export function deliveryErrorOf(thrown: unknown, details: DeliveryErrorDetails): DeliveryError {
  if (isDeliveryError(thrown)) return thrown;
  const chain = causeChain(thrown);
  const code = chain.map((link) => link.code).find((each) => typeof each === 'string');
  let text = '';
  for (const { message } of chain) {
    if (typeof message === 'string' && !text.includes(message)) text += `${text && ': '}${message}`;
  }
  return new DeliveryError(text || code || describeThrown(thrown), { code, ...details });
}
