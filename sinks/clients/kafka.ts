import {
  aFunction,
  aName,
  check,
  checkOptions,
  either,
  invalidOption,
} from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../../core/sink.ts';
import { aLineFormat, type FormatOption } from '../../formats/compile.ts';
import { BorrowedClient } from '../network/borrowed-client.ts';
import { causeChain, deliveryErrorOf } from '../network/delivery-error.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import { NetworkLoggerSink } from '../network/network-sink.ts';
import { fieldText } from '../network/record-parts.ts';
import { TextFormat } from '../network/text-format.ts';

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

export interface KafkaSinkOptions extends DeliveryOptions {
  topic: string;
  /** The field that is a message's key, or a function for it. Order holds only within a key. */
  key?: string | ((record: LogRecord) => string | undefined) | undefined;
  /** Default: `json`. */
  format?: FormatOption | undefined;
}

const OWNER = 'KafkaLoggerSink';
/** A generous guess at the bytes that Kafka adds to a message, its header included. */
const MESSAGE_OVERHEAD = 48;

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
  static readonly [BUILT_IN]: BuiltIn = { name: 'kafka', prepare: checked };

  readonly #producer: KafkaProducer;
  readonly #options: KafkaSinkOptions;
  readonly #format: TextFormat;

  constructor(producer: KafkaProducer, options: KafkaSinkOptions) {
    const [{ client }] = checked(producer, options);
    // A send cannot be aborted, so the time-out leaves room for the producer's own of 30 s.
    super(options, { batch: { maxDelay: 100 }, timeout: 60_000 });
    this.#producer = client;
    this.#options = options;
    this.#format = new TextFormat(options.format);
  }

  protected encode(record: LogRecord): Message {
    const { key } = this.#options;
    const chosen = typeof key === 'string' ? fieldText(record, key) : key?.(record);
    return {
      key: chosen === undefined || chosen === null ? null : String(chosen),
      value: this.#format.line(record),
      timestamp: String(Math.floor(record.timestamp)),
      headers: { level: record.level },
    };
  }

  protected override sizeOf({ key, value }: Message): number {
    return Buffer.byteLength(key ?? '') + Buffer.byteLength(value) + MESSAGE_OVERHEAD;
  }

  protected async send(messages: readonly Message[]): Promise<void> {
    try {
      await this.#producer.send({ topic: this.#options.topic, messages: [...messages] });
    } catch (thrown) {
      const known = causeChain(thrown).map(({ code }) => ACTIONS.get(code));
      throw deliveryErrorOf(thrown, { action: known.find(Boolean) ?? 'retry' });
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
