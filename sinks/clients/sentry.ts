import { type LevelName, parseLevel, SEVERITY } from '../../core/levels.ts';
import { aLevel, checkOptions } from '../../core/options.ts';
import { setImmediate } from '../../core/real-time.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../contract.ts';
import { DeliveryError } from '../delivery-error.ts';
import { BorrowedClient } from '../network/borrowed-client.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import { NetworkLoggerSink } from '../network/network-sink.ts';
import { captureEvent } from '../network/sentry/event.ts';
import { envelopeOf, logItemOf } from '../network/sentry/log-item.ts';
import {
  type Answer,
  type Client,
  type Envelope,
  ProgramScopes,
  type Sdk,
} from '../network/sentry/sdk.ts';
import { FLUSH_TIMEOUT, noteAnswer, refusalOf, send } from '../network/sentry/sending.ts';

/** The whole SDK, as `import * as Sentry from '@sentry/bun'` gives it. */
interface SentrySdk {
  getClient(): unknown;
  withIsolationScope: unknown;
  Scope: unknown;
}

/** The options of `SentryLoggerSink`. */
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
  event: Envelope | undefined;
  /** Why its log or its event was given up. */
  loss?: DeliveryError;
  size: number;
}

const OWNER = 'SentryLoggerSink';
const MAX_ENVELOPE_LOGS = 100;
/** The SDK's transport drops what exceeds 64 requests at once, and the app needs some of them. */
const EVENTS_AT_ONCE = 16;

/** Sends records to Sentry's Logs, and raises issues for errors, through the app's own SDK. */
export class SentryLoggerSink extends NetworkLoggerSink<Entry> {
  static readonly [BUILT_IN]: BuiltIn = { name: 'sentry', prepare: checked };

  readonly #sdk: Sdk;
  readonly #scopes: ProgramScopes;
  readonly #logsFrom: number;
  readonly #eventsFrom: number;
  #lastTimestamp = 0;
  #sequence = 0;

  constructor(sentry: SentrySdk, options?: SentrySinkOptions);
  constructor(sentry: SentrySdk, options?: SentrySinkOptions, atRegistration?: ProgramScopes) {
    const [{ client }, { logs = 'trace', events = 'error', batch }, scopes] = checked(
      sentry,
      options,
    );
    const maxRecords = Math.min(batch?.maxRecords ?? Infinity, MAX_ENVELOPE_LOGS);
    super({ ...options, batch: { ...batch, maxRecords } }, { batch: { maxBytes: 800_000 } });
    this.#sdk = client as Sdk;
    this.#scopes = atRegistration ?? scopes;
    this.#logsFrom = parseLevel(logs);
    this.#eventsFrom = parseLevel(events);
  }

  protected encode(record: LogRecord): Entry {
    const client = this.#client;
    const isEnabled = client.getOptions().enabled !== false && client.getDsn() !== undefined;
    const reaches = (lowest: number): boolean => isEnabled && SEVERITY[record.level] >= lowest;
    this.#sequence = record.timestamp === this.#lastTimestamp ? this.#sequence + 1 : 0;
    this.#lastTimestamp = record.timestamp;
    const log = reaches(this.#logsFrom)
      ? logItemOf(record, client, this.#scopes, this.#sequence)
      : undefined;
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
    const passing: DeliveryError[] = [];
    const settle = (
      entry: Entry,
      part: 'log' | 'event',
      refusal: DeliveryError | undefined,
    ): void => {
      if (refusal && (refusal.action !== 'fail' || !refusal.isRefusal)) {
        passing.push(refusal);
        return;
      }
      entry[part] = undefined;
      entry.loss ??= refusal;
    };
    // Events go first, so that they wait for no logs.
    const withEvent = entries.filter(({ uncaptured, event }) => uncaptured ?? event);
    while (withEvent.length > 0 && !signal.aborted) {
      const some = withEvent.splice(0, EVENTS_AT_ONCE);
      const refusals = await this.#sendEvents(client, some);
      for (const [index, entry] of some.entries()) settle(entry, 'event', refusals[index]);
    }
    const withLog = entries.filter(({ log }) => log);
    if (withLog.length > 0 && !signal.aborted) {
      // Not through `Sentry.logger`, which stamps the time of sending and never tells how it went.
      const envelope = envelopeOf(
        withLog.map(({ log }) => log as object),
        client,
      );
      const refusal = await refusalOf(await send(envelope, client), envelope, client);
      for (const entry of withLog) settle(entry, 'log', refusal);
    }
    const missing = entries.filter(({ log, event, loss }) => log ?? event ?? loss);
    const reason = passing[0] ?? missing[0]?.loss;
    if (reason)
      throw new DeliveryError(reason.message, {
        ...reason,
        rejected: missing.length,
        isRefusal: reason.isRefusal,
      });
  }

  /** Asked for each time, because `Sentry.init` may come after the sink, or come again. */
  get #client(): Client {
    const client = this.#sdk.getClient();
    if (!client) throw new DeliveryError('Sentry has no client. Call Sentry.init first.');
    return client;
  }

  /** An event that the SDK leaves unsent (sampling, `beforeSend`, a duplicate) counts as done. */
  async #sendEvents(
    client: Client,
    entries: readonly Entry[],
  ): Promise<(DeliveryError | undefined)[]> {
    const answers = await this.#capture(client, entries);
    return Promise.all(
      entries.map(async (entry) => {
        if (!entry.event) return undefined;
        const answer = answers.get(entry) ?? (await send(entry.event, client));
        return refusalOf(answer, entry.event, client);
      }),
    );
  }

  /** Has the SDK make and send the events that it has not seen yet, and keeps their envelopes. */
  async #capture(client: Client, entries: readonly Entry[]): Promise<Map<Entry, Answer>> {
    const byId = new Map<unknown, Entry>();
    const answers = new Map<Entry, Answer>();
    const subscriptions = [
      client.on('beforeEnvelope', (envelope) => {
        const entry = byId.get(envelope[0].event_id);
        if (entry) entry.event = envelope;
      }),
      client.on('afterSendEvent', (event, answer) => {
        const entry = byId.get(event.event_id);
        if (entry?.event) answers.set(entry, noteAnswer(answer, entry.event, client));
      }),
    ];
    try {
      for (const entry of entries) {
        const { uncaptured } = entry;
        if (!uncaptured) continue;
        const id = crypto.randomUUID().replaceAll('-', '');
        byId.set(id, entry);
        entry.uncaptured = undefined;
        captureEvent(uncaptured, id, this.#sdk, client, this.#scopes);
      }
      await client.flush(FLUSH_TIMEOUT);
      // The hook runs a few promise steps after the transport is done.
      await new Promise((resolve) => setImmediate(resolve));
    } finally {
      for (const unsubscribe of subscriptions) unsubscribe();
    }
    return answers;
  }
}

function checked(
  sentry: SentrySdk,
  options: SentrySinkOptions = {},
): [BorrowedClient<SentrySdk>, SentrySinkOptions, ProgramScopes] {
  const complaint = `${OWNER} needs the SDK as its first argument: import * as Sentry from '@sentry/bun'.`;
  const borrowed = BorrowedClient.of(sentry, 'getClient', complaint);
  checkOptions(OWNER, options, { ...DELIVERY_CHECKS, logs: aLevel(), events: aLevel() });
  return [borrowed, options, new ProgramScopes(borrowed.client as Sdk)];
}
