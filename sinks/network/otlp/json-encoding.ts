import type { ByteBuffer } from '../../../core/byte-buffer.ts';
import { RawText } from '../../../core/flat-frame.ts';
import type { Fields } from '../../../core/record.ts';
import {
  copyIfPlain,
  Fragment,
  MAX_NUMBER_BYTES,
  writeFloat,
} from '../../../formats/json-scalars.ts';
import { isInt64, plainValue } from '../plain-value.ts';
import { SEVERITY_NUMBERS } from '../record-parts.ts';
import { bufferFor, type Encoding, nanosecondsOf } from './encoding.ts';
import type { LogEntry } from './log-entry.ts';

const COMMA = 0x2c;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
/** Up to here a loop over the characters beats `JSON.stringify` and the call that copies it. */
const SHORT_TEXT = 64;
const MAX_CACHED_KEYS = 1024;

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
  readonly #pairStarts = new Map<string, Fragment>();
  /** By level, the start of a record of the latest millisecond. */
  readonly #heads = new Map<string, Fragment>();
  #timestamp = NaN;

  constructor(resource: Fields, maxAttributeLength: number) {
    this.#resource = resource;
    this.#maxLength = maxAttributeLength;
  }

  appendRecord(entry: LogEntry, output: ByteBuffer): void {
    const { parts, keys, values, droppedCount } = entry;
    put(output, this.#headOf(entry));
    if (entry.body !== undefined) {
      put(output, BODY);
      this.#writeValue(output, entry.body, Infinity);
    }
    put(output, ATTRIBUTES);
    for (let index = 0; index < entry.count; index++) {
      this.#writePair(output, keys[index] as string, values[index], this.#maxLength);
    }
    endList(output);
    if (droppedCount > 0) output.appendText(`,"droppedAttributesCount":${droppedCount}`);
    if (parts.traceId) {
      const span = parts.spanId ? `,"spanId":"${parts.spanId}"` : '';
      const flags = parts.traceFlags ? `,"flags":${parts.traceFlags}` : '';
      output.appendText(`,"traceId":"${parts.traceId}"${span}${flags}`);
    }
    put(output, END_ITEM);
  }

  request(scopes: Map<string, Uint8Array[]>): Uint8Array {
    const output = bufferFor(scopes);
    output.appendText('{"resourceLogs":[{"resource":{"attributes":[');
    this.#writePairs(output, this.#resource, Infinity);
    output.appendText('},"scopeLogs":[');
    for (const [name, runs] of scopes) {
      output.appendText(`{"scope":{"name":${quoted(name)}},"logRecords":[`);
      for (const run of runs) output.append(run, 0, run.length);
      endList(output);
      put(output, END_ITEM);
    }
    endList(output);
    output.appendText('}]}');
    return output.bytes.subarray(0, output.length);
  }

  readPartialSuccess(answer: Buffer): { rejected: number; message: string } {
    const { rejectedLogRecords, errorMessage } = JSON.parse(String(answer)).partialSuccess ?? {};
    return { rejected: Number(rejectedLogRecords ?? 0), message: String(errorMessage ?? '') };
  }

  readStatus(answer: Buffer): string {
    return String(JSON.parse(String(answer)).message ?? answer);
  }

  #headOf({ timestamp, level }: LogEntry): Fragment {
    if (timestamp !== this.#timestamp) this.#heads.clear();
    this.#timestamp = timestamp;
    let head = this.#heads.get(level);
    if (!head) {
      const time = nanosecondsOf(timestamp);
      head = new Fragment(
        `{"timeUnixNano":"${time}","observedTimeUnixNano":"${time}",` +
          `"severityNumber":${SEVERITY_NUMBERS[level]},"severityText":"${level}"`,
      );
      this.#heads.set(level, head);
    }
    return head;
  }

  #writePairs(output: ByteBuffer, fields: Fields, maxLength: number): void {
    for (const key in fields) {
      if (fields[key] !== undefined) this.#writePair(output, key, fields[key], maxLength);
    }
    endList(output);
  }

  #writePair(output: ByteBuffer, key: string, value: unknown, maxLength: number): void {
    let start = this.#pairStarts.get(key);
    if (!start) {
      start = new Fragment(`{"key":${quoted(key)},"value":`);
      if (this.#pairStarts.size >= MAX_CACHED_KEYS) this.#pairStarts.clear();
      if (key.length <= SHORT_TEXT) this.#pairStarts.set(key, start);
    }
    put(output, start);
    this.#writeValue(output, value, maxLength);
    put(output, END_ITEM);
  }

  #writeValue(output: ByteBuffer, given: unknown, maxLength: number): void {
    if (given instanceof RawText && given.size <= maxLength && copyString(output, given)) return;
    const value = plainValue(given);
    if (typeof value === 'string') {
      put(output, STRING);
      writeString(output, value.length > maxLength ? value.slice(0, maxLength) : value);
    } else if (typeof value === 'number') {
      writeNumber(output, value);
    } else if (typeof value === 'boolean') {
      put(output, value ? TRUE : FALSE);
    } else if (typeof value === 'bigint') {
      output.appendText(`{"${isInt64(value) ? 'intValue' : 'stringValue'}":"${value}"`);
    } else if (Buffer.isBuffer(value)) {
      output.appendText(`{"bytesValue":"${value.toString('base64')}"`);
    } else if (Array.isArray(value)) {
      put(output, ARRAY);
      for (const item of value) {
        this.#writeValue(output, item, maxLength);
        output.appendByte(COMMA);
      }
      endList(output);
      put(output, END_OBJECT);
    } else if (typeof value === 'object' && value !== null) {
      put(output, KVLIST);
      this.#writePairs(output, value as Fields, maxLength);
      put(output, END_OBJECT);
    } else {
      put(output, EMPTY);
    }
    put(output, END_OBJECT);
  }
}

function put(output: ByteBuffer, fragment: Fragment): void {
  output.reserve(fragment.size);
  output.length = fragment.writeTo(output.view, output.length);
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
  put(output, isWhole ? INTEGER : DOUBLE);
  output.reserve(MAX_NUMBER_BYTES);
  output.length = writeFloat(value, output.view, output.length);
  if (isWhole) output.appendByte(QUOTE);
}

/** Writes a whole string value, unless the text needs an escape. */
function copyString(output: ByteBuffer, { view: input, start, size }: RawText): boolean {
  output.reserve(STRING.size + size + 3);
  const { view } = output;
  const at = STRING.writeTo(view, output.length);
  if (!copyIfPlain(input, start, size, view, at + 1)) return false;
  view.setUint8(at, QUOTE);
  view.setUint16(at + 1 + size, 0x7d22, true); // "}
  output.length = at + size + 3;
  return true;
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
