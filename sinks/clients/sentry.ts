import { type LevelName, parseLevel, SEVERITY } from '../../core/levels.ts';
import { aLevel, checkOptions } from '../../core/options.ts';
import { setImmediate } from '../../core/real-time.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../../core/sink.ts';
import { BorrowedClient } from '../network/borrowed-client.ts';
import { DeliveryError } from '../network/delivery-error.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import { NetworkLoggerSink } from '../network/network-sink.ts';
import { judgeStatus, parseRetryAfter } from '../network/request.ts';
import { captureEvent } from '../network/sentry/event.ts';
import { envelopeOf, logItemOf } from '../network/sentry/log-item.ts';
import type { Answer, Client, Sdk, SentryEvent } from '../network/sentry/sdk.ts';

/** The whole SDK, as `import * as Sentry from '@sentry/bun'` gives it. */
interface SentrySdk {
  getClient(): unknown;
  withIsolationScope: unknown;
  Scope: unknown;
}

export interface SentrySinkOptions extends DeliveryOptions {
  /** The lowest level that goes to Sentry's Logs, or `false` for none. Default: `trace`. */
  logs?: LevelName | false | undefined;
  /** The lowest level that raises an issue, or `false` for none. Default: `error`. */
  events?: LevelName | false | undefined;
}

/** What is still to be sent of a record, so that a retry repeats nothing that has arrived. */
interface Entry {
  log: object | undefined;
  /** The record, until the SDK has made its event. */
  uncaptured: LogRecord | undefined;
  event: SentryEvent | undefined;
  size: number;
}

const OWNER = 'SentryLoggerSink';
const MAX_ENVELOPE_LOGS = 100;
/** The SDK's transport drops what exceeds 64 requests at once, and the app needs some of them. */
const EVENTS_AT_ONCE = 16;
const FLUSH_TIMEOUT = 10_000;

/** Sends records to Sentry's Logs, and raises issues for errors, through the app's own SDK. */
export class SentryLoggerSink extends NetworkLoggerSink<Entry> {
  static readonly [BUILT_IN]: BuiltIn = { name: 'sentry', prepare: checked };

  readonly #sdk: Sdk;
  readonly #logsFrom: number;
  readonly #eventsFrom: number;

  constructor(sentry: SentrySdk, options?: SentrySinkOptions) {
    const [{ client }, { logs = 'trace', events = 'error', batch }] = checked(sentry, options);
    const maxRecords = Math.min(batch?.maxRecords ?? Infinity, MAX_ENVELOPE_LOGS);
    super({ ...options, batch: { ...batch, maxRecords } }, { batch: { maxBytes: 800_000 } });
    this.#sdk = client as Sdk;
    this.#logsFrom = parseLevel(logs);
    this.#eventsFrom = parseLevel(events);
  }

  protected encode(record: LogRecord): Entry {
    const client = this.#client;
    const isEnabled = client.getOptions().enabled !== false && client.getDsn() !== undefined;
    const reaches = (lowest: number): boolean => isEnabled && SEVERITY[record.level] >= lowest;
    const log = reaches(this.#logsFrom) ? logItemOf(record, client) : undefined;
    return {
      log,
      uncaptured: reaches(this.#eventsFrom) ? record : undefined,
      event: undefined,
      size: log ? Buffer.byteLength(JSON.stringify(log)) : 0,
    };
  }

  protected override sizeOf({ size }: Entry): number {
    return size;
  }

  protected async send(entries: readonly Entry[], signal: AbortSignal): Promise<void> {
    const client = this.#client;
    const refusals = await this.#sendLogs(client, entries);
    const withEvent = entries.filter(({ uncaptured, event }) => uncaptured ?? event);
    for (let from = 0; from < withEvent.length && !signal.aborted; from += EVENTS_AT_ONCE) {
      refusals.push(
        ...(await this.#sendEvents(client, withEvent.slice(from, from + EVENTS_AT_ONCE))),
      );
    }
    const rejected = entries.filter(({ log, event }) => log ?? event).length;
    if (rejected > 0) throw errorFor(refusals[0] ?? {}, rejected);
  }

  /** Asked for each time, because `Sentry.init` may come after the sink, or come again. */
  get #client(): Client {
    const client = this.#sdk.getClient();
    if (!client) throw new DeliveryError('Sentry has no client. Call Sentry.init first.');
    return client;
  }

  /** Not through `Sentry.logger`, which stamps the time of sending and never tells how it went. */
  async #sendLogs(client: Client, entries: readonly Entry[]): Promise<Answer[]> {
    const logs = entries.flatMap(({ log }) => log ?? []);
    if (logs.length === 0) return [];
    const answer = await client.sendEnvelope(envelopeOf(logs, client));
    if (!isAccepted(answer)) return [answer];
    for (const entry of entries) entry.log = undefined;
    return [];
  }

  /** An event that the SDK leaves unsent (sampling, `beforeSend`, a duplicate) counts as done. */
  async #sendEvents(client: Client, entries: readonly Entry[]): Promise<Answer[]> {
    const byId = new Map<string | undefined, Entry>();
    const refusals: Answer[] = [];
    const subscriptions = [
      client.on('beforeSendEvent', (event) => {
        const entry = byId.get(event.event_id);
        if (entry) entry.event = event;
      }),
      client.on('afterSendEvent', (event, answer) => {
        const entry = byId.get(event.event_id);
        if (entry && isAccepted(answer)) entry.event = undefined;
        else if (entry) refusals.push(answer);
      }),
    ];
    try {
      for (const entry of entries) {
        const { uncaptured, event } = entry;
        const id = event?.event_id ?? crypto.randomUUID().replaceAll('-', '');
        byId.set(id, entry);
        entry.uncaptured = undefined;
        if (event) client.sendEvent(event);
        else if (uncaptured) captureEvent(uncaptured, id, this.#sdk, client);
      }
      await client.flush(FLUSH_TIMEOUT);
      // The hook runs a few promise steps after the transport is done.
      await new Promise((resolve) => setImmediate(resolve));
    } finally {
      for (const unsubscribe of subscriptions) unsubscribe();
    }
    return refusals;
  }
}

function isAccepted({ statusCode }: Answer): boolean {
  return statusCode !== undefined && !judgeStatus(statusCode);
}

function errorFor({ statusCode: status, headers }: Answer, rejected: number): DeliveryError {
  if (status === undefined) {
    const message = 'Sentry could not be reached, or its SDK is holding back for a rate limit.';
    return new DeliveryError(message, { action: 'retry', rejected });
  }
  const retryAfter = parseRetryAfter(headers?.['retry-after']);
  const details = { ...judgeStatus(status), status, retryAfter, rejected };
  return new DeliveryError(`Sentry answered ${status}.`, details);
}

function checked(
  sentry: SentrySdk,
  options: SentrySinkOptions = {},
): [BorrowedClient<SentrySdk>, SentrySinkOptions] {
  const complaint = `${OWNER} needs the SDK as its first argument: import * as Sentry from '@sentry/bun'.`;
  const borrowed = BorrowedClient.of(sentry, 'getClient', complaint);
  checkOptions(OWNER, options, { ...DELIVERY_CHECKS, logs: aLevel, events: aLevel });
  return [borrowed, options];
}
