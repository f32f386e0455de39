import type { Log } from 'ringlog';
import type { Audit } from './logger.ts';

const LARGE_REFUND_CENTS = 10_000;

/** It is given its loggers, and so needs to know neither their sinks nor the current request. */
export class Refunds {
  readonly #log: Log;
  readonly #audit: Log<Audit>;

  constructor(log: Log, audit: Log<Audit>) {
    this.#log = log.child({}, { category: 'refunds' });
    this.#audit = audit;
  }

  refund(orderId: number, cents: number): void {
    if (cents > LARGE_REFUND_CENTS) this.#log.warn('Large refund', { orderId, cents });
    this.#audit.info('Refunded', { type: 'refund', orderId, cents });
  }
}
