/** The part of Sentry's JavaScript SDK that the sink uses. */
import type { Fields } from '../../../core/record.ts';

export interface Sdk {
  getClient(): Client | undefined;
  withIsolationScope(scope: Scope, action: () => void): void;
  Scope: new () => Scope;
}

export interface Scope {
  setClient(client: Client): void;
  update(context: unknown): void;
  setPropagationContext(context: Fields): void;
  addEventProcessor(processor: (event: SentryEvent) => SentryEvent): void;
  captureException(error: Error, hint: { event_id: string }): void;
  captureEvent(event: Fields, hint: { event_id: string }): void;
}

export interface SentryEvent extends Fields {
  event_id?: string;
  extra?: Fields;
  contexts?: Fields;
}

/** Empty if the request failed or was never made. */
export interface Answer {
  statusCode?: number;
  headers?: Record<string, string | null>;
}

export interface Log {
  level: string;
  message: string;
  attributes?: Fields;
}

export interface Client {
  getOptions(): {
    enabled?: boolean;
    release?: string;
    environment?: string;
    tunnel?: string;
    dsn?: string;
    initialScope?: unknown;
    beforeSendLog?(log: Log): Log | null;
  };
  getDsn(): object | undefined;
  sendEnvelope(envelope: unknown): PromiseLike<Answer>;
  sendEvent(event: SentryEvent): void;
  flush(timeout: number): PromiseLike<boolean>;
  /** Returns the function that ends the subscription. */
  on(
    hook: 'beforeSendEvent' | 'afterSendEvent',
    listener: (event: SentryEvent, answer: Answer) => void,
  ): () => void;
}
