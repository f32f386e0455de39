import { Buffer } from 'node:buffer';
import type { ByteBuffer } from '../../../core/codec/byte-buffer.ts';
import * as Frame from '../../../core/codec/frame.ts';
import type { Fields } from '../../../core/record.ts';
import { headOf } from '../../../core/text/text-head.ts';
import { byLevel } from '../../../formats/parts/level-labels.ts';
import { memoize } from '../../../formats/parts/memoize.ts';
import { DistinctTimes } from '../distinct-times.ts';
import { isInt64 } from '../plain-value.ts';
import { SEVERITY_NUMBERS } from '../record-parts.ts';
import { type Encoding, perKeyList, rememberingConstants, valueAtDepth } from './encoding.ts';
import { type FlatFrame, NO_OFFSET } from './flat-frame.ts';
import {
  copyIfPlain,
  Fragment,
  MAX_NUMBER_BYTES,
  writeFloat,
  writeInteger,
} from './json-scalars.ts';
import type { LogEntry } from './log-entry.ts';

const ZERO = 0x30;
const COMMA = 0x2c;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** Up to here a loop over the characters beats `JSON.stringify` and the call that copies it. */
const SHORT_TEXT = 64;
const MAX_SCALAR_TEXT = 4096;
const MAX_SCALAR_BYTES: number = MAX_SCALAR_TEXT + 32;

const SEVERITIES = byLevel(
  (level) => new Fragment(`,"severityNumber":${SEVERITY_NUMBERS[level]},"severityText":`),
);
const BODY = new Fragment(',"body":');
const ATTRIBUTES = new Fragment(',"attributes":[');
const STRING = new Fragment('{"stringValue":');
const INTEGER = new Fragment('{"intValue":"');
const DOUBLE = new Fragment('{"doubleValue":');
const TRUE = new Fragment('{"boolValue":true');
const FALSE = new Fragment('{"boolValue":false');
const ARRAY = new Fragment('{"arrayValue":{"values":[');
const KVLIST = new Fragment('{"kvlistValue":{"values":[');
const EMPTY = new Fragment('{');
const END_OBJECT = new Fragment('}');
const END_ITEM = new Fragment('},');

/** Every item of a list is written with a comma after it, and `endList` takes the last one back. */
export class JsonEncoding implements Encoding {
  readonly contentType = 'application/json';
  readonly #resource: Fields;
  readonly #maxLength: number;
  readonly #pairStart = memoize((key) => new Fragment(pairStart(key)));
  readonly #pairStarts = perKeyList(pairStart);
  readonly #quoted = memoize((text) => new Fragment(JSON.stringify(text)));
  readonly #appendHeadline = rememberingConstants(({ level, severityText, body }, output) => {
    SEVERITIES[level].appendTo(output);
    this.#quoted(severityText).appendTo(output);
    if (body !== undefined) {
      BODY.appendTo(output);
      this.#writeValue(output, body, Infinity);
    }
    ATTRIBUTES.appendTo(output);
  });
  readonly #times = new DistinctTimes();
  /** The start of a record of the latest millisecond, with zeros for its nanoseconds. */
  #start = EMPTY;
  #millisecond = NaN;

  constructor(resource: Fields, maxAttributeLength: number) {
    this.#resource = resource;
    this.#maxLength = maxAttributeLength;
  }

  appendRecord(entry: LogEntry, output: ByteBuffer): void {
    const { trace, frame, droppedCount } = entry;
    this.#appendTimes(Math.floor(entry.timestamp), output);
    this.#appendHeadline(entry, output);
    if (frame) this.#transcribeAttributes(frame, output);
    else
      for (const [key, value] of entry.attributes)
        this.#writePair(output, key, value, this.#maxLength);
    endList(output);
    if (droppedCount > 0) output.appendText(`,"droppedAttributesCount":${droppedCount}`);
    if (trace?.traceId) {
      const span = trace.spanId ? `,"spanId":"${trace.spanId}"` : '';
      const flags = trace.traceFlags ? `,"flags":${trace.traceFlags}` : '';
      output.appendText(`,"traceId":"${trace.traceId}"${span}${flags}`);
    }
    END_ITEM.appendTo(output);
  }

  appendRequest(scopes: Map<string, Uint8Array[]>, output: ByteBuffer): void {
    output.appendText('{"resourceLogs":[{"resource":{"attributes":[');
    this.#writePairs(output, this.#resource, Infinity);
    output.appendText('},"scopeLogs":[');
    for (const [name, runs] of scopes) {
      output.appendText(`{"scope":{"name":${quoted(name)}},"logRecords":[`);
      for (const run of runs) output.append(run, 0, run.length);
      endList(output);
      END_ITEM.appendTo(output);
    }
    endList(output);
    output.appendText('}]}');
  }

  readPartialSuccess(answer: Buffer): { rejected: number; message: string } {
    const { rejectedLogRecords, errorMessage } = JSON.parse(String(answer)).partialSuccess ?? {};
    return { rejected: Number(rejectedLogRecords ?? 0), message: String(errorMessage ?? '') };
  }

  readStatus(answer: Buffer): string {
    return String(JSON.parse(String(answer)).message ?? answer);
  }

  #appendTimes(millisecond: number, output: ByteBuffer): void {
    if (millisecond !== this.#millisecond) {
      const time = `"${BigInt(millisecond)}000000"`;
      this.#millisecond = millisecond;
      this.#start = new Fragment(`{"observedTimeUnixNano":${time},"timeUnixNano":${time}`);
    }
    this.#start.appendTo(output);
    let at = output.length - 2;
    for (let rest = this.#times.within(millisecond); rest > 0; rest = (rest / 10) | 0) {
      output.bytes[at--] = ZERO + (rest % 10);
    }
  }

  #transcribeAttributes(frame: FlatFrame, output: ByteBuffer): void {
    const { keys, offsets, input } = frame;
    const starts = this.#pairStarts(keys).fragments;
    const maxText = Math.min(this.#maxLength, MAX_SCALAR_TEXT) | 0;
    for (let index = 0; index < starts.length; index++) {
      const from = offsets[index] as number;
      const start = starts[index] as Fragment;
      let end = -1;
      if (from !== NO_OFFSET) {
        output.reserve(start.size + MAX_SCALAR_BYTES);
        const { view } = output;
        end = putScalar(input.view, from, view, start.writeTo(view, output.length), maxText);
      }
      if (end >= 0) output.length = end;
      else this.#writePair(output, keys[index] as string, frame.valueAt(index), this.#maxLength);
    }
  }

  #writePairs(output: ByteBuffer, fields: Fields, maxLength: number, depth = 0): void {
    for (const key in fields) {
      this.#writePair(output, key, fields[key], maxLength, depth);
    }
    endList(output);
  }

  #writePair(output: ByteBuffer, key: string, value: unknown, maxLength: number, depth = 0): void {
    if (value === undefined) return;
    this.#pairStart(key).appendTo(output);
    this.#writeValue(output, value, maxLength, depth);
    END_ITEM.appendTo(output);
  }

  #writeValue(output: ByteBuffer, given: unknown, maxLength: number, depth = 0): void {
    const value = valueAtDepth(given, depth);
    if (typeof value === 'string') {
      STRING.appendTo(output);
      writeString(output, headOf(value, maxLength));
    } else if (typeof value === 'number') {
      writeNumber(output, value);
    } else if (typeof value === 'boolean') {
      (value ? TRUE : FALSE).appendTo(output);
    } else if (typeof value === 'bigint') {
      output.appendText(`{"${isInt64(value) ? 'intValue' : 'stringValue'}":"${value}"`);
    } else if (Buffer.isBuffer(value)) {
      output.appendText(`{"bytesValue":"${value.toString('base64')}"`);
    } else if (Array.isArray(value)) {
      ARRAY.appendTo(output);
      for (const item of value) {
        this.#writeValue(output, item, maxLength, depth + 1);
        output.appendByte(COMMA);
      }
      endList(output);
      END_OBJECT.appendTo(output);
    } else if (typeof value === 'object' && value !== null) {
      KVLIST.appendTo(output);
      this.#writePairs(output, value as Fields, maxLength, depth + 1);
      END_OBJECT.appendTo(output);
    } else {
      EMPTY.appendTo(output);
    }
    END_OBJECT.appendTo(output);
  }
}

function pairStart(key: string): string {
  return `{"key":${quoted(key)},"value":`;
}

function endList(output: ByteBuffer): void {
  if (output.bytes[output.length - 1] === COMMA) output.length--;
  output.appendByte(0x5d);
}

function writeNumber(output: ByteBuffer, value: number): void {
  if (!Number.isFinite(value)) {
    output.appendText(`{"doubleValue":"${value}"`);
    return;
  }
  const isWhole = Number.isSafeInteger(value);
  (isWhole ? INTEGER : DOUBLE).appendTo(output);
  output.reserve(MAX_NUMBER_BYTES);
  output.length = writeFloat(value, output.view, output.length);
  if (isWhole) output.appendByte(QUOTE);
}

/** Ends a pair with the value at `from` in a frame. Returns -1 if that takes more than a copy. */
function putScalar(
  input: DataView,
  from: number,
  view: DataView,
  offset: number,
  maxText: number,
): number {
  const tag = input.getUint8(from);
  const operand = input.getInt32(from + 1, true);
  let at: number;
  if (tag === Frame.UTF8) {
    at = STRING.writeTo(view, offset);
    if (operand > maxText || !copyIfPlain(input, from + 5, operand, view, at + 1)) return -1;
    view.setUint8(at, QUOTE);
    view.setUint8(at + 1 + operand, QUOTE);
    at += operand + 2;
  } else if (tag === Frame.INT32) {
    at = writeInteger(operand, view, INTEGER.writeTo(view, offset));
    view.setUint8(at++, QUOTE);
  } else if (tag === Frame.FLOAT64) {
    const value = input.getFloat64(from + 1, true);
    if (!Number.isFinite(value) || Number.isInteger(value)) return -1;
    at = writeFloat(value, view, DOUBLE.writeTo(view, offset));
  } else {
    at = (tag === Frame.TRUE ? TRUE : FALSE).writeTo(view, offset);
  }
  view.setInt32(at, 0x2c7d7d, true); // }},
  return at + 3;
}

function writeString(output: ByteBuffer, text: string): void {
  const { length } = text;
  if (length <= SHORT_TEXT) {
    output.reserve(length + 2);
    const { bytes, length: at } = output;
    let index = 0;
    for (; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break;
      bytes[at + 1 + index] = code;
    }
    if (index === length) {
      bytes[at] = QUOTE;
      bytes[at + 1 + length] = QUOTE;
      output.length = at + length + 2;
      return;
    }
  }
  output.appendText(quoted(text));
}

/** Strict readers refuse the escape of a lone surrogate, and with it the whole request. */
function quoted(text: string): string {
  return JSON.stringify(text.toWellFormed());
}
