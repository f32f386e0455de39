import type { ByteBuffer } from '../../../core/byte-buffer.ts';
import { type FlatFrame, NO_OFFSET } from '../../../core/flat-frame.ts';
import * as Frame from '../../../core/frame.ts';
import type { Fields } from '../../../core/record.ts';
import { Fragment } from '../../../formats/json-scalars.ts';
import { isInt64, plainValue } from '../plain-value.ts';
import { SEVERITY_NUMBERS } from '../record-parts.ts';
import { type Encoding, nanosecondsOf, perKeyList, rememberingConstants } from './encoding.ts';
import type { LogEntry } from './log-entry.ts';
import * as Wire from './protobuf-wire.ts';

const { tag, begin, end, claim, writeText, writeVarint, VARINT, DELIMITED } = Wire;

// The tags of opentelemetry-proto's messages.
const REQUEST_RESOURCE_LOGS: number = tag(1, DELIMITED);
const RESOURCE: number = tag(1, DELIMITED);
const RESOURCE_ATTRIBUTES: number = tag(1, DELIMITED);
const SCOPE_LOGS: number = tag(2, DELIMITED);
const SCOPE: number = tag(1, DELIMITED);
const SCOPE_NAME: number = tag(1, DELIMITED);
const LOG_RECORDS: number = tag(2, DELIMITED);

const TIME: number = tag(1, Wire.FIXED64);
const SEVERITY_NUMBER: number = tag(2, VARINT);
const SEVERITY_TEXT: number = tag(3, DELIMITED);
const BODY: number = tag(5, DELIMITED);
const ATTRIBUTES: number = tag(6, DELIMITED);
const DROPPED_ATTRIBUTES: number = tag(7, VARINT);
const FLAGS: number = tag(8, Wire.FIXED32);
const TRACE_ID: number = tag(9, DELIMITED);
const SPAN_ID: number = tag(10, DELIMITED);
const OBSERVED_TIME: number = tag(11, Wire.FIXED64);

const KEY: number = tag(1, DELIMITED);
const VALUE: number = tag(2, DELIMITED);
const STRING_VALUE: number = tag(1, DELIMITED);
const BOOL_VALUE: number = tag(2, VARINT);
const INT_VALUE: number = tag(3, VARINT);
const DOUBLE_VALUE: number = tag(4, Wire.FIXED64);
const ARRAY_VALUE: number = tag(5, DELIMITED);
const KVLIST_VALUE: number = tag(6, DELIMITED);
const BYTES_VALUE: number = tag(7, DELIMITED);
const LIST_ITEM: number = tag(1, DELIMITED);

const PARTIAL_SUCCESS: number = tag(1, DELIMITED);
const REJECTED_COUNT: number = tag(1, VARINT);
/** In a partial success and in a `google.rpc.Status` alike. */
const ERROR_MESSAGE: number = tag(2, DELIMITED);

export class ProtobufEncoding implements Encoding {
  readonly contentType = 'application/x-protobuf';
  readonly #resource: Fields;
  readonly #maxLength: number;
  readonly #pairStarts = perKeyList((key) => {
    // A key too long for one byte of length makes its pair too long for `putAttribute`.
    const [keyTag, size, valueTag] = String.fromCharCode(KEY, Buffer.byteLength(key) & 0x7f, VALUE);
    return new Fragment(`${keyTag}${size}${key}${valueTag}`);
  });
  readonly #appendHeadline = rememberingConstants(({ level, body }, output) => {
    writeVarint(output, SEVERITY_NUMBER, SEVERITY_NUMBERS[level]);
    writeText(output, SEVERITY_TEXT, level);
    if (body !== undefined) writeValue(output, BODY, body, Infinity);
  });
  /** Many records share a millisecond, so the BigInt arithmetic is done once for them. */
  #timestamp = NaN;
  #timeLow = 0;
  #timeHigh = 0;

  constructor(resource: Fields, maxAttributeLength: number) {
    this.#resource = resource;
    this.#maxLength = maxAttributeLength;
  }

  appendRecord(entry: LogEntry, output: ByteBuffer): void {
    const { timestamp, trace, frame } = entry;
    // Most records take from 128 bytes to 16 KiB.
    const start = begin(output, LOG_RECORDS, 2);
    this.#writeTime(output, TIME, timestamp);
    this.#appendHeadline(entry, output);
    if (frame) this.#transcribeAttributes(frame, output);
    else
      for (const [key, value] of entry.attributes)
        writePair(output, ATTRIBUTES, key, value, this.#maxLength);
    if (entry.droppedCount > 0) writeVarint(output, DROPPED_ATTRIBUTES, entry.droppedCount);
    if (trace?.traceFlags) {
      const at = claim(output, FLAGS, 4);
      output.view.setUint32(at, trace.traceFlags, true);
    }
    if (trace?.traceId) Wire.writeHex(output, TRACE_ID, trace.traceId);
    if (trace?.spanId) Wire.writeHex(output, SPAN_ID, trace.spanId);
    this.#writeTime(output, OBSERVED_TIME, timestamp);
    end(output, start, 2);
  }

  appendRequest(scopes: Map<string, Uint8Array[]>, output: ByteBuffer): void {
    const resourceLogs = begin(output, REQUEST_RESOURCE_LOGS);
    const resource = begin(output, RESOURCE);
    writePairs(output, RESOURCE_ATTRIBUTES, this.#resource, Infinity);
    end(output, resource);
    for (const [name, runs] of scopes) {
      const scopeLogs = begin(output, SCOPE_LOGS);
      const scope = begin(output, SCOPE);
      writeText(output, SCOPE_NAME, name);
      end(output, scope);
      for (const run of runs) output.append(run, 0, run.length);
      end(output, scopeLogs);
    }
    end(output, resourceLogs);
  }

  readPartialSuccess(answer: Buffer): { rejected: number; message: string } {
    const partial = Wire.readFields(answer).get(PARTIAL_SUCCESS) as Buffer | undefined;
    const fields = partial && Wire.readFields(partial);
    return {
      rejected: Number(fields?.get(REJECTED_COUNT) ?? 0),
      message: String(fields?.get(ERROR_MESSAGE) ?? ''),
    };
  }

  readStatus(answer: Buffer): string {
    return String(Wire.readFields(answer).get(ERROR_MESSAGE) ?? answer);
  }

  #transcribeAttributes(frame: FlatFrame, output: ByteBuffer): void {
    const { keys, offsets, input } = frame;
    const starts = this.#pairStarts(keys);
    const maxText = Math.min(this.#maxLength, Wire.MAX_SMALL) | 0;
    for (let index = 0; index < starts.length; index++) {
      const from = offsets[index] as number;
      const start = starts[index] as Fragment;
      let end = -1;
      if (from !== NO_OFFSET) {
        output.reserve(start.size + 2 * Wire.MAX_SMALL);
        end = putAttribute(input.view, from, start, output, maxText);
      }
      if (end >= 0) output.length = end;
      else
        writePair(output, ATTRIBUTES, keys[index] as string, frame.valueAt(index), this.#maxLength);
    }
  }

  #writeTime(output: ByteBuffer, fieldTag: number, timestamp: number): void {
    if (timestamp !== this.#timestamp) {
      const nanoseconds = nanosecondsOf(timestamp);
      this.#timestamp = timestamp;
      this.#timeLow = Number(BigInt.asIntN(32, nanoseconds));
      this.#timeHigh = Number(BigInt.asIntN(32, nanoseconds >> 32n));
    }
    const at = claim(output, fieldTag, 8);
    output.view.setInt32(at, this.#timeLow, true);
    output.view.setInt32(at + 4, this.#timeHigh, true);
  }
}

/** An attribute from the value at `from` in a frame, if all its lengths fit one byte. Else -1. */
function putAttribute(
  input: DataView,
  from: number,
  start: Fragment,
  { bytes, view, length: offset }: ByteBuffer,
  maxText: number,
): number {
  const frameTag = input.getUint8(from);
  const operand = input.getInt32(from + 1, true);
  const at = (start.writeTo(view, (offset + 2) | 0) + 1) | 0;
  let after: number;
  if (frameTag === Frame.UTF8) {
    if (operand > maxText) return -1;
    view.setUint16(at, STRING_VALUE | (operand << 8), true);
    for (let done = 0; done < operand; done = (done + 4) | 0) {
      view.setInt32((at + 2 + done) | 0, input.getInt32((from + 5 + done) | 0, true), true);
    }
    after = at + 2 + operand;
  } else if (frameTag === Frame.INT32) {
    if (operand < 0) return -1;
    bytes[at] = INT_VALUE;
    after = Wire.putVarint(bytes, at + 1, operand);
  } else if (frameTag === Frame.FLOAT64) {
    const value = input.getFloat64(from + 1, true);
    if (Number.isInteger(value)) return -1;
    bytes[at] = DOUBLE_VALUE;
    view.setFloat64(at + 1, value, true);
    after = at + 9;
  } else {
    view.setUint16(at, BOOL_VALUE | (+(frameTag === Frame.TRUE) << 8), true);
    after = at + 2;
  }
  view.setUint16(offset, ATTRIBUTES | ((after - offset - 2) << 8), true);
  bytes[at - 1] = after - at;
  return after - offset - 2 > Wire.MAX_SMALL ? -1 : after;
}

function writePairs(output: ByteBuffer, fieldTag: number, fields: Fields, maxLength: number): void {
  for (const key in fields) writePair(output, fieldTag, key, fields[key], maxLength);
}

function writePair(
  output: ByteBuffer,
  fieldTag: number,
  key: string,
  value: unknown,
  maxLength: number,
): void {
  if (value === undefined) return;
  const start = begin(output, fieldTag);
  writeText(output, KEY, key);
  writeValue(output, VALUE, value, maxLength);
  end(output, start);
}

/** `null` and `undefined` are a value with no field set. */
function writeValue(output: ByteBuffer, fieldTag: number, given: unknown, maxLength: number): void {
  const start = begin(output, fieldTag);
  const value = plainValue(given);
  if (typeof value === 'string') {
    writeText(output, STRING_VALUE, value.length > maxLength ? value.slice(0, maxLength) : value);
  } else if (typeof value === 'number') {
    writeNumber(output, value);
  } else if (typeof value === 'boolean') {
    writeVarint(output, BOOL_VALUE, value ? 1 : 0);
  } else if (typeof value === 'bigint') {
    if (isInt64(value)) Wire.writeInt64(output, INT_VALUE, value);
    else writeText(output, STRING_VALUE, String(value));
  } else if (value instanceof Uint8Array) {
    Wire.writeBytes(output, BYTES_VALUE, value);
  } else if (Array.isArray(value)) {
    const list = begin(output, ARRAY_VALUE);
    for (const item of value) writeValue(output, LIST_ITEM, item, maxLength);
    end(output, list);
  } else if (typeof value === 'object' && value !== null) {
    const list = begin(output, KVLIST_VALUE);
    writePairs(output, LIST_ITEM, value as Fields, maxLength);
    end(output, list);
  }
  end(output, start);
}

function writeNumber(output: ByteBuffer, value: number): void {
  if (!Number.isSafeInteger(value)) {
    const at = claim(output, DOUBLE_VALUE, 8);
    output.view.setFloat64(at, value, true);
  } else if (value >= 0) {
    writeVarint(output, INT_VALUE, value);
  } else {
    Wire.writeInt64(output, INT_VALUE, BigInt(value));
  }
}
