import {
  aFunction,
  aName,
  check,
  checkOptions,
  either,
  invalidOption,
} from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { aLineFormat, type FormatOption } from '../../formats/compile.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import { BUILT_IN, type BuiltIn } from '../contract.ts';
import { causeChain, DeliveryError, deliveryErrorOf, withRejected } from '../delivery-error.ts';
import { BorrowedClient } from '../network/borrowed-client.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import { NetworkLoggerSink, senderOf } from '../network/network-sink.ts';
import { fieldText } from '../network/record-parts.ts';

interface Message {
  key: string | null;
  value: string;
  /** Epoch milliseconds. */
  timestamp: string;
  headers: Record<string, string>;
}

/** A connected KafkaJS producer, or anything with its `send`. */
export interface KafkaProducer {
  send(batch: { topic: string; messages: Message[] }): Promise<unknown>;
}

/** The options of `KafkaLoggerSink`. */
export interface KafkaSinkOptions extends DeliveryOptions {
  /** The topic that gets the records. Required. */
  topic: string;
  /**
   * The field that is a message's key, or a function for it. Order holds only within a key.
   * Default: no key.
   */
  key?: string | ((record: LogRecord) => string | undefined) | undefined;
  /** Default: `json`. */
  format?: FormatOption | undefined;
}

const OWNER = 'KafkaLoggerSink';
/** A generous guess at the bytes that Kafka adds to a message, its header included. */
const MESSAGE_OVERHEAD = 48;
/** No topic's limit is below this. */
const SURELY_FITS = 512;
const TOO_LARGE = new Set<unknown>([10, 18]);

/** By the protocol's error codes. All others may pass, and are retried. */
const ACTIONS = new Map<unknown, 'split' | 'fail'>([
  [10, 'split'], // MESSAGE_TOO_LARGE
  [17, 'fail'], // INVALID_TOPIC_EXCEPTION
  [18, 'split'], // RECORD_LIST_TOO_LARGE
  [29, 'fail'], // TOPIC_AUTHORIZATION_FAILED
  [31, 'fail'], // CLUSTER_AUTHORIZATION_FAILED
  [32, 'split'], // INVALID_TIMESTAMP
  [58, 'fail'], // SASL_AUTHENTICATION_FAILED
  [87, 'split'], // INVALID_RECORD
]);

/** Produces one message for each record. The app connects and disconnects the producer. */
export class KafkaLoggerSink extends NetworkLoggerSink<Message> {
  static readonly [BUILT_IN]: BuiltIn = { name: 'kafka', prepare: checked, aFormat: aLineFormat };

  readonly #producer: KafkaProducer;
  readonly #options: KafkaSinkOptions;
  readonly #format: SinkFormat;
  /** What became of messages of the batch, so that a retry or a split sends none again. */
  readonly #outcomes = new WeakMap<Message, DeliveryError | 'stored'>();
  #largestStored = SURELY_FITS;
  #maxRunBytes = Infinity;

  constructor(producer: KafkaProducer, options: KafkaSinkOptions) {
    const [{ client }] = checked(producer, options);
    // A send cannot be aborted, so the time-out leaves room for the producer's own of 30 s.
    super(options, { batch: { maxDelay: 100 }, timeout: 60_000 });
    this.#producer = client;
    this.#options = options;
    this.#format = senderOf(this).useFormat(options.format);
  }

  protected encode(record: LogRecord): Message {
    const { key } = this.#options;
    const chosen = typeof key === 'string' ? fieldText(record, key) : key?.(record);
    return {
      key: chosen === undefined || chosen === null ? null : String(chosen),
      value: this.#format.line(record),
      timestamp: String(Math.floor(record.timestamp)),
      headers: { level: record.levelName ?? record.level },
    };
  }

  protected override sizeOf({ key, value }: Message): number {
    return Buffer.byteLength(key ?? '') + Buffer.byteLength(value) + MESSAGE_OVERHEAD;
  }

  protected async send(messages: readonly Message[]): Promise<void> {
    const unsent = messages.filter((message) => !this.#outcomes.has(message));
    while (unsent.length > 0) {
      const run = this.#takeRun(unsent);
      const outcome = await this.#produce(run);
      if (outcome !== 'stored' && (outcome.action !== 'split' || run.length > 1)) {
        const rejected = messages.filter((each) => this.#outcomes.get(each) !== 'stored').length;
        throw withRejected(outcome, rejected);
      }
      for (const message of run) this.#outcomes.set(message, outcome);
    }
    const refusals = messages
      .map((each) => this.#outcomes.get(each))
      .filter((each) => each !== 'stored');
    if (refusals[0]) throw new DeliveryError(refusals[0].message, { rejected: refusals.length });
  }

  /**
   * When one partition refuses its share, the producer does not say which others took theirs. So the
   * largest message so far is sent on its own, in case the broker rejects it.
   */
  #takeRun(unsent: Message[]): Message[] {
    let bytes = 0;
    const end = unsent.findIndex((message) => {
      const size = this.sizeOf(message);
      bytes += size;
      return size > this.#largestStored || bytes > this.#maxRunBytes;
    });
    return unsent.splice(0, end < 0 ? unsent.length : Math.max(end, 1));
  }

  async #produce(messages: Message[]): Promise<DeliveryError | 'stored'> {
    const sizes = messages.map((message) => this.sizeOf(message));
    try {
      await this.#producer.send({ topic: this.#options.topic, messages: [...messages] });
      for (const size of sizes) this.#largestStored = Math.max(this.#largestStored, size);
      return 'stored';
    } catch (thrown) {
      const code = causeChain(thrown).find(({ code }) => ACTIONS.has(code))?.code;
      if (TOO_LARGE.has(code)) {
        const bytes = sizes.reduce((sum, size) => sum + size);
        // The topic's limit also counts for a partition's share, and lies below this.
        this.#maxRunBytes = Math.min(this.#maxRunBytes, Math.max(bytes / 2, this.#largestStored));
      }
      // KafkaJS gives a refused login no code.
      const isLogin = causeChain(thrown).some(
        ({ name }) => name === 'KafkaJSSASLAuthenticationError',
      );
      return deliveryErrorOf(thrown, { action: ACTIONS.get(code) ?? (isLogin ? 'fail' : 'retry') });
    }
  }
}

function checked(
  producer: KafkaProducer,
  options: KafkaSinkOptions,
): [BorrowedClient<KafkaProducer>, KafkaSinkOptions] {
  const client = BorrowedClient.of(
    producer,
    'send',
    `${OWNER} needs a producer as its first argument.`,
  );
  checkOptions(OWNER, options, {
    ...DELIVERY_CHECKS,
    topic: check(
      'up to 249 letters, digits, dots, underscores and hyphens',
      (topic) => typeof topic === 'string' && /^(?!\.\.?$)[\w.-]{1,249}$/.test(topic),
    ),
    key: either(aName, aFunction),
    format: aLineFormat,
  });
  if (options.topic === undefined) throw invalidOption(`${OWNER} needs the option "topic".`);
  return [client, options];
}
