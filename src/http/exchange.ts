import { AsyncLocalStorage } from 'node:async_hooks';
import type { Fields } from '../../core/record.ts';

/** A request that is being handled, and what has been gathered for its record. */
export interface Exchange {
  readonly logger: object;
  readonly request: Request;
  /** Bun's, if the framework has it. */
  readonly server: unknown;
  readonly id: string;
  readonly startedAt: number;
  /** What the request adds to each record. */
  readonly context: Fields;
  fields: Fields | undefined;
  /** Its client went away, and its record has said so. */
  isAborted: boolean;
}

export const exchanges: AsyncLocalStorage<Exchange> = new AsyncLocalStorage();

/** Adds fields to the record of the request that is being handled. Outside one it does nothing. */
export function addRequestFields(fields: object): void {
  const exchange = exchanges.getStore();
  if (exchange) exchange.fields = { ...exchange.fields, ...fields };
}

/** The id of the request that is being handled, to pass on to other services. */
export function currentRequestId(): string | undefined {
  return exchanges.getStore()?.id;
}
