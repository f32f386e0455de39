import { checkOptions } from '../../core/options.ts';
import { type Fields, type LogRecord, setField } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn, type RecordId } from '../contract.ts';
import { DeliveryError, deliveryErrorOf } from '../delivery-error.ts';
import { BorrowedClient } from '../network/borrowed-client.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import { NetworkLoggerSink } from '../network/network-sink.ts';
import { isInt64, plainValue } from '../network/plain-value.ts';
import { objectIdOf } from '../network/record-ids.ts';
import { RecordParts, SEVERITY_NUMBERS } from '../network/record-parts.ts';

/** A collection of the `mongodb` driver. */
interface MongoCollection {
  insertMany(documents: readonly object[], options: { ordered: boolean }): Promise<unknown>;
}

interface Entry {
  document: Fields;
  /** Roughly, in bytes. */
  size: number;
}

type ObjectIdClass = new (hex: string) => object;

interface WriteError {
  code?: number;
  errmsg?: string;
}

const OWNER = 'MongoLoggerSink';
const DUPLICATE_KEY = 11000;
/** A value's type and length, or a number. */
const VALUE_BYTES = 10;
/** Unauthorized, AuthenticationFailed, InvalidNamespace. */
const FINAL_CODES = new Set<unknown>([13, 18, 73]);
/**
 * The codes on which the driver itself retries, and 133, which mongos gives for a shard that it
 * cannot reach. They come as an error for each document.
 */
const PASSING_CODES = new Set<unknown>([
  6, 7, 89, 91, 133, 134, 189, 262, 9001, 10107, 11600, 11602, 13435, 13436,
]);

/** Inserts one document for each record. The app connects and closes the client. */
export class MongoLoggerSink extends NetworkLoggerSink<Entry> {
  static readonly [BUILT_IN]: BuiltIn = { name: 'mongodb', prepare: checked };

  readonly #collection: MongoCollection;
  #ObjectId: ObjectIdClass | undefined;

  constructor(collection: MongoCollection, options?: DeliveryOptions) {
    const [{ client }] = checked(collection, options);
    // The driver looks for a server for 30 s, and its error says more than a time-out would.
    super(options, { batch: { maxBytes: 8_000_000, maxDelay: 250 }, timeout: 35_000 });
    this.#collection = client;
  }

  /** A stored format, with the columns of the SQL sinks. */
  protected encode(record: LogRecord): Entry;
  protected encode(record: LogRecord, id?: RecordId): Entry {
    const parts = new RecordParts(record);
    const entry: Entry = { document: {}, size: 0 };
    const document = {
      time: new Date(record.timestamp),
      level: record.levelName ?? record.level,
      severity: SEVERITY_NUMBERS[record.level],
      category: record.category,
      tags: record.tags,
      message: parts.message,
      trace_id: parts.traceId,
      span_id: parts.spanId,
      fields: parts.storedFields(),
    };
    entry.document = toBson(document, entry) as Fields;
    if (id) this.#ObjectId ??= objectIdClassOf(this.#collection);
    if (id && this.#ObjectId) entry.document._id = new this.#ObjectId(objectIdOf(id));
    return entry;
  }

  protected override sizeOf({ size }: Entry): number {
    return size;
  }

  /** The driver gives each document its `_id` in place, so a retry cannot store one twice. */
  protected async send(entries: readonly Entry[]): Promise<void> {
    const documents = entries.map(({ document }) => document);
    try {
      await this.#collection.insertMany(documents, { ordered: false });
    } catch (thrown) {
      const { name, code, message, writeErrors = [] } = thrown as Fields;
      const refused = [writeErrors].flat() as WriteError[];
      if (refused.length === 0) {
        const isBadDocument =
          /BSON|RangeError|InvalidArgument/.test(`${name}`) ||
          /too large|larger than|out of range/i.test(`${message}`);
        const action = isBadDocument ? 'split' : FINAL_CODES.has(code) ? 'fail' : 'retry';
        throw deliveryErrorOf(thrown, { action });
      }
      const missing = refused.filter((error) => !isStoredAlready(error));
      if (missing.length === 0) return;
      const action = missing.some((error) => PASSING_CODES.has(error.code)) ? 'retry' : 'fail';
      const isRefusal = action === 'fail' && !missing.some((error) => FINAL_CODES.has(error.code));
      throw new DeliveryError(String(missing[0]?.errmsg), {
        action,
        rejected: missing.length,
        isRefusal,
      });
    }
  }
}

/** The driver takes only its own copy of the class. A program's own kind of key is left to the driver. */
function objectIdClassOf(collection: MongoCollection): ObjectIdClass | undefined {
  const { s } = collection as { s?: { pkFactory?: { createPk(): Fields | undefined } } };
  const key = s?.pkFactory?.createPk();
  return key?._bsontype === 'ObjectId' ? (key.constructor as ObjectIdClass) : undefined;
}

/** In a clustered collection, the error names the key and no index. */
function isStoredAlready({ code, errmsg = '' }: WriteError): boolean {
  return code === DUPLICATE_KEY && /index: _id_ |^[^{]*dup key: \{ _id: /.test(errmsg);
}

/** A copy that the driver can serialise, whose size is added to `tally`. */
function toBson(given: unknown, tally: { size: number }): unknown {
  tally.size += VALUE_BYTES;
  if (given instanceof Date) return Number.isNaN(given.getTime()) ? null : given;
  const value = plainValue(given);
  if (typeof value === 'bigint') return isInt64(value) ? value : String(value);
  if (typeof value === 'string' || Buffer.isBuffer(value)) {
    tally.size += Buffer.byteLength(value);
    return value;
  }
  if (typeof value !== 'object' || value === null) return value ?? null;
  if (Array.isArray(value)) return value.map((item) => toBson(item, tally));
  const copy: Fields = {};
  for (const [key, item] of Object.entries(value)) {
    if (item === undefined) continue;
    tally.size += key.length;
    setField(copy, storableKey(key), toBson(item, tally));
  }
  return copy;
}

/** The driver takes `_bsontype` for the mark of its own classes, and a server `$…` for an operator. */
function storableKey(key: string): string {
  const isReserved = key === '_bsontype' || key.startsWith('$');
  return (isReserved ? `_${key}` : key).replaceAll('\0', '\ufffd');
}

function checked(
  collection: MongoCollection,
  options: DeliveryOptions = {},
): [BorrowedClient<MongoCollection>, DeliveryOptions] {
  const complaint = `${OWNER} needs a collection as its first argument.`;
  const borrowed = BorrowedClient.of(collection, 'insertMany', complaint);
  checkOptions(OWNER, options, DELIVERY_CHECKS);
  return [borrowed, options];
}
