import { Buffer } from 'node:buffer';
import type { Decoder } from '../../core/codec/decoder.ts';
import type { LogLevels } from '../../core/levels.ts';
import type { LogRecord } from '../../core/record.ts';
import {
  BATCHING,
  type Batching,
  FAILED_COUNT,
  type LoggerSink,
  type RetryListener,
  WATCH_RETRIES,
} from '../../core/sink.ts';
import type { Format } from '../../formats/format.ts';
import { FROM_LINES, type FromLines } from '../line-sink.ts';
import { DeliveryError, deliveryErrorOf } from './delivery-error.ts';
import { type DeliveryOptions, type DeliverySettings, settingsOf } from './delivery-options.ts';
import { type RequestOptions, request } from './request.ts';
import { Retrier } from './retrier.ts';
import { withoutSecrets } from './secrets.ts';
import { TextFormat } from './text-format.ts';
import { runToEnd, type Waits } from './waits.ts';

/** After so many refusals in a row the fault is not with a few records, and splitting stops. */
const MAX_REFUSALS = 32;

/** What became of the records of one `logBatch` call. */
interface BatchResult {
  failed: number;
  firstFailure: DeliveryError | undefined;
  refusalsInRow: number;
}

/** An item that was made straight from its frame, and comes in place of the record. */
class Transcribed<Item> {
  readonly item: Item;

  constructor(item: Item) {
    this.item = item;
  }
}

/** Gives a built-in sink a way around `encode`, for the frames that `transcribe` takes. */
export function addFastPath<Item>(
  sink: NetworkLoggerSink<Item>,
  transcribe: (frame: Decoder) => Item | undefined,
): void {
  sink[BATCHING].transcribe = (frame) => {
    const item = transcribe(frame);
    return item === undefined ? undefined : new Transcribed(item);
  };
}

/** Lets the worker make the lines of a built-in sink whose items are lines of `format`. */
export function takeLines(sink: NetworkLoggerSink, format: Format): void {
  const fromLines: FromLines = { format, wrap: (line) => new Transcribed(line) };
  if (format.planner ?? format.showValue) Object.assign(sink, { [FROM_LINES]: fromLines });
}

/**
 * The base of sinks that send records elsewhere. A subclass turns a record into an `Item` and sends
 * a batch of them once; batching, time-outs, retries and the counting of failures happen here.
 */
export abstract class NetworkLoggerSink<Item = string, Body = unknown> implements LoggerSink<Body> {
  /** @internal */
  readonly [BATCHING]: Batching;
  readonly #settings: DeliverySettings;
  readonly #secrets: string[] = [];
  #retrier: Retrier;
  #onRetry: RetryListener | undefined;
  #json: TextFormat | undefined;

  /** `options` are the user's, and win over the `defaults` that suit the destination. */
  constructor(options: DeliveryOptions = {}, defaults: DeliveryOptions = {}) {
    this.#settings = settingsOf(new.target.name, options, defaults);
    this.#retrier = this.#newRetrier();
    this[BATCHING] = this.#settings.batch;
  }

  /** Called once for each record. If it throws, that record alone fails. */
  protected abstract encode(record: LogRecord<Body>): Item;

  /**
   * One attempt, which returns or resolves when the destination has the items. A `DeliveryError` says what
   * happens next; any other error leads to a retry, which gets the very same array. `signal` is
   * aborted on a time-out and on `close`.
   */
  protected abstract send(items: readonly Item[], signal: AbortSignal): unknown;

  /** The bytes that an item adds to a request. By default only text and binary data count. */
  protected sizeOf(item: Item): number {
    if (typeof item === 'string') return Buffer.byteLength(item) + 1;
    return ArrayBuffer.isView(item) ? item.byteLength : 0;
  }

  /** Releases the connection, if the sink keeps one. Called by `close`. */
  protected disconnect(): void | Promise<void> {}

  /** The record's default JSON line. */
  protected toJson(record: LogRecord<Body>): string {
    this.#json ??= new TextFormat('json');
    return this.#json.line(record);
  }

  /** Resolves to the text of a 2xx answer, and otherwise throws the fitting `DeliveryError`. */
  protected async post(
    url: string | URL,
    body: string | Uint8Array,
    options: RequestOptions,
  ): Promise<string> {
    return (await request(url, body, options)).toString();
  }

  /** Keeps credentials out of this sink's errors. Those that `post` is given need no mention. */
  protected hideInErrors(...secrets: readonly string[]): void {
    this.#secrets.push(...secrets);
  }

  log(level: LogLevels, timestamp: number, body: Body): void | Promise<void> {
    return this.logBatch([{ level, timestamp, body }]);
  }

  logBatch(records: readonly LogRecord<Body>[]): void | Promise<void> {
    return runToEnd(this.#deliverAll(records));
  }

  /** Gives up what is on its way. An instance that gets more records connects again. */
  async close(): Promise<void> {
    this.#retrier.cancel();
    this.#retrier = this.#newRetrier();
    await this.disconnect();
  }

  [WATCH_RETRIES](listener: RetryListener): void {
    this.#onRetry = listener;
  }

  #newRetrier(): Retrier {
    return new Retrier(this.#settings, (reason) =>
      this.#onRetry?.(reason && withoutSecrets(reason, this.#secrets)),
    );
  }

  *#deliverAll(records: readonly LogRecord<Body>[]): Waits<void> {
    const retrier = this.#retrier;
    const result: BatchResult = { failed: 0, firstFailure: undefined, refusalsInRow: 0 };
    for (const items of this.#encodeAll(records, result)) {
      yield* this.#deliver(items, retrier, result);
    }
    if (!result.firstFailure) return;
    const { message, status, code } = result.firstFailure;
    const error = new DeliveryError(withoutSecrets(message, this.#secrets), {
      rejected: result.failed,
      status,
      code: code && withoutSecrets(code, this.#secrets),
    });
    throw Object.assign(error, { [FAILED_COUNT]: result.failed });
  }

  /** The items, in batches that keep to the limits. */
  #encodeAll(records: readonly LogRecord<Body>[], result: BatchResult): Item[][] {
    const { maxRecords, maxBytes } = this.#settings.batch;
    const batches: Item[][] = [];
    let batch: Item[] | undefined;
    let bytes = 0;
    for (const record of records) {
      try {
        const item: Item = record instanceof Transcribed ? record.item : this.encode(record);
        const size = this.sizeOf(item);
        if (!batch || batch.length >= maxRecords || bytes + size > maxBytes) {
          batch = [];
          batches.push(batch);
          bytes = 0;
        }
        batch.push(item);
        bytes += size;
      } catch (thrown) {
        result.failed++;
        result.firstFailure ??= deliveryErrorOf(thrown, {});
      }
    }
    return batches;
  }

  *#deliver(items: readonly Item[], retrier: Retrier, result: BatchResult): Waits<void> {
    const failure = yield* retrier.run((signal) => this.send(items, signal));
    if (!failure) {
      result.refusalsInRow = 0;
      return;
    }
    if (failure.action === 'split' && ++result.refusalsInRow <= MAX_REFUSALS && items.length > 1) {
      const middle = Math.ceil(items.length / 2);
      yield* this.#deliver(items.slice(0, middle), retrier, result);
      yield* this.#deliver(items.slice(middle), retrier, result);
      return;
    }
    // The count may be a server's word, and must not upset the logger's own.
    const { rejected } = failure;
    const isSound = Number.isInteger(rejected) && (rejected as number) >= 0;
    const failed = isSound ? Math.min(rejected as number, items.length) : items.length;
    result.failed += failed;
    if (failed > 0) result.firstFailure ??= failure;
  }
}
