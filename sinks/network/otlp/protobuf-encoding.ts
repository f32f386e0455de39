import { Buffer } from 'node:buffer';
import type { ByteBuffer } from '../../../core/codec/byte-buffer.ts';
import * as Frame from '../../../core/codec/frame.ts';
import type { Fields } from '../../../core/record.ts';
import { headOf } from '../../../core/text/text-head.ts';
import { DistinctTimes } from '../distinct-times.ts';
import { isInt64 } from '../plain-value.ts';
import { SEVERITY_NUMBERS } from '../record-parts.ts';
import { type Encoding, perKeyList, rememberingConstants, valueAtDepth } from './encoding.ts';
import { type FlatFrame, NO_OFFSET } from './flat-frame.ts';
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
    // A key too long for one byte of length makes its pair too long for the fast path.
    const [keyTag, size, valueTag] = String.fromCharCode(KEY, Buffer.byteLength(key) & 0x7f, VALUE);
    return `${keyTag}${size}${key}${valueTag}`;
  });
  readonly #appendHeadline = rememberingConstants(({ level, severityText, body }, output) => {
    writeVarint(output, SEVERITY_NUMBER, SEVERITY_NUMBERS[level]);
    writeText(output, SEVERITY_TEXT, severityText);
    if (body !== undefined) writeValue(output, BODY, body, Infinity);
  });
  readonly #times = new DistinctTimes();
  /** Many records share a millisecond, so the BigInt arithmetic is done once for them. */
  #millisecond = NaN;
  #timeLow = 0;
  #timeHigh = 0;

  constructor(resource: Fields, maxAttributeLength: number) {
    this.#resource = resource;
    this.#maxLength = maxAttributeLength;
  }

  appendRecord(entry: LogEntry, output: ByteBuffer): void {
    const { trace, frame } = entry;
    const millisecond = Math.floor(entry.timestamp);
    // Most records take from 128 bytes to 16 KiB.
    const start = begin(output, LOG_RECORDS, 2);
    this.#writeTime(output, TIME, millisecond, this.#times.within(millisecond));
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
    this.#writeTime(output, OBSERVED_TIME, millisecond, 0);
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

  /** An attribute whose lengths all fit one byte is written here, on locals, from the frame's bytes. */
  #transcribeAttributes(frame: FlatFrame, output: ByteBuffer): void {
    const { keys, offsets } = frame;
    const { count, sizes, heads, fragments } = this.#pairStarts(keys);
    const input = frame.input.view;
    const maxText = Math.min(this.#maxLength, Wire.MAX_SMALL) | 0;
    let { view, length: offset, capacity } = output;
    for (let index = 0; index < count; index++) {
      const from = offsets[index] as number;
      const keySize = sizes[index] as number;
      const at = (offset + keySize + 3) | 0;
      let after = -1;
      if (from !== NO_OFFSET && at + 2 * Wire.MAX_SMALL < capacity) {
        view.setFloat64((offset + 2) | 0, heads[index * 2] as number, true);
        view.setFloat64((offset + 10) | 0, heads[index * 2 + 1] as number, true);
        if (keySize > 16) fragments[index]?.writeTo(view, offset + 2);
        after = putScalar(input, from, view, at, maxText);
      }
      if (after >= 0 && after - offset - 2 <= Wire.MAX_SMALL) {
        view.setUint16(offset, ATTRIBUTES | ((after - offset - 2) << 8), true);
        view.setUint8(at - 1, after - at);
        offset = after;
        continue;
      }
      const value = frame.valueAt(index);
      if (value === undefined) continue;
      output.length = offset;
      writePair(output, ATTRIBUTES, keys[index] as string, value, this.#maxLength);
      ({ view, length: offset, capacity } = output);
    }
    output.length = offset;
  }

  #writeTime(output: ByteBuffer, fieldTag: number, millisecond: number, nanoseconds: number): void {
    if (millisecond !== this.#millisecond) {
      const time = BigInt(millisecond) * 1_000_000n;
      this.#millisecond = millisecond;
      this.#timeLow = Number(BigInt.asUintN(32, time));
      this.#timeHigh = Number(time >> 32n);
    }
    const at = claim(output, fieldTag, 8);
    const low = this.#timeLow + nanoseconds;
    output.view.setUint32(at, low, true);
    output.view.setUint32(at + 4, this.#timeHigh + (low > 0xffffffff ? 1 : 0), true);
  }
}

/** Writes the value at `from` in a frame. Returns -1 if that takes more than a copy. */
function putScalar(
  input: DataView,
  from: number,
  view: DataView,
  at: number,
  maxText: number,
): number {
  const frameTag = input.getUint8(from);
  const operand = input.getInt32((from + 1) | 0, true);
  if (frameTag === Frame.UTF8)
    return operand > maxText ? -1 : putText(input, (from + 5) | 0, operand, view, at);
  if (frameTag === Frame.INT32) return operand < 0 ? -1 : putNatural(operand, view, at);
  if (frameTag !== Frame.FLOAT64) {
    view.setUint16(at, BOOL_VALUE | (+(frameTag === Frame.TRUE) << 8), true);
    return at + 2;
  }
  const value = input.getFloat64((from + 1) | 0, true);
  view.setUint8(at, DOUBLE_VALUE);
  view.setFloat64((at + 1) | 0, value, true);
  return Number.isInteger(value) ? -1 : at + 9;
}

function putText(input: DataView, from: number, size: number, view: DataView, at: number): number {
  view.setUint16(at, STRING_VALUE | (size << 8), true);
  for (let done = 0; done < size; done = (done + 8) | 0) {
    view.setInt32((at + done + 2) | 0, input.getInt32((from + done) | 0, true), true);
    view.setInt32((at + done + 6) | 0, input.getInt32((from + done + 4) | 0, true), true);
  }
  return at + 2 + size;
}

function putNatural(value: number, view: DataView, offset: number): number {
  view.setUint8(offset, INT_VALUE);
  let at = offset + 1;
  let rest = value;
  for (; rest > 0x7f; rest >>= 7) view.setUint8(at++, rest | 0x80);
  view.setUint8(at, rest);
  return at + 1;
}

function writePairs(
  output: ByteBuffer,
  fieldTag: number,
  fields: Fields,
  maxLength: number,
  depth = 0,
): void {
  for (const key in fields) writePair(output, fieldTag, key, fields[key], maxLength, depth);
}

function writePair(
  output: ByteBuffer,
  fieldTag: number,
  key: string,
  value: unknown,
  maxLength: number,
  depth = 0,
): void {
  if (value === undefined) return;
  const start = begin(output, fieldTag);
  writeText(output, KEY, key);
  writeValue(output, VALUE, value, maxLength, depth);
  end(output, start);
}

/** `null` and `undefined` are a value with no field set. */
function writeValue(
  output: ByteBuffer,
  fieldTag: number,
  given: unknown,
  maxLength: number,
  depth = 0,
): void {
  const start = begin(output, fieldTag);
  const value = valueAtDepth(given, depth);
  if (typeof value === 'string') {
    writeText(output, STRING_VALUE, headOf(value, maxLength));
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
    for (const item of value) writeValue(output, LIST_ITEM, item, maxLength, depth + 1);
    end(output, list);
  } else if (typeof value === 'object' && value !== null) {
    const list = begin(output, KVLIST_VALUE);
    writePairs(output, LIST_ITEM, value as Fields, maxLength, depth + 1);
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
