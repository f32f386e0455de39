import { ByteBuffer } from '../../../core/codec/byte-buffer.ts';
import type { Decoder } from '../../../core/codec/decoder.ts';
import { FlatFrame } from '../../../core/codec/flat-frame.ts';
import type { LogRecord } from '../../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../../../core/sink.ts';
import { DeliveryError } from '../delivery-error.ts';
import { addFastPath, NetworkLoggerSink } from '../network-sink.ts';
import { request, type Verdict } from '../request.ts';
import { secretsOf } from '../secrets.ts';
import type { Encoding } from './encoding.ts';
import { GrpcChannel } from './grpc.ts';
import { JsonEncoding } from './json-encoding.ts';
import { LogEntry } from './log-entry.ts';
import { ProtobufEncoding } from './protobuf-encoding.ts';
import { type OtlpSettings, type OtlpSinkOptions, resolveSettings } from './settings.ts';

/** An encoded record. Records lie back to back in their batch's slab, which spares a buffer for each. */
interface Encoded {
  scope: string;
  slab: ByteBuffer;
  start: number;
  end: number;
}

/** Fresh memory costs more than filling it, so buffers up to this size are used again. */
const MAX_KEPT_BYTES: number = 4 * 1024 * 1024;
/** The protocol allows no others, not even 500. */
const RETRIED = new Set([429, 502, 503, 504]);

/** Exports records to an OpenTelemetry collector, over HTTP or gRPC. */
export class OtlpLoggerSink extends NetworkLoggerSink<Encoded> {
  static readonly [BUILT_IN]: BuiltIn = {
    name: 'otlp',
    prepare: (options?: OtlpSinkOptions) => [resolveSettings(options)],
  };

  readonly #settings: OtlpSettings;
  readonly #encoding: Encoding;
  readonly #entry: LogEntry;
  readonly #channel: GrpcChannel | undefined;
  #frame: FlatFrame | undefined;
  #slab = new ByteBuffer();
  #spareSlab: ByteBuffer | undefined;
  #spareBody: ByteBuffer | undefined;

  constructor(options?: OtlpSinkOptions) {
    const settings = resolveSettings(options);
    super(settings, { batch: { maxRecords: 2048, maxBytes: 3_000_000 } });
    const { protocol, resource, maxAttributes, maxAttributeLength } = settings;
    this.#settings = settings;
    const Wire = protocol === 'http/json' ? JsonEncoding : ProtobufEncoding;
    this.#encoding = new Wire(resource, maxAttributeLength);
    if (protocol === 'grpc') this.#channel = new GrpcChannel(settings);
    this.hideInErrors(...secretsOf(new URL(settings.url), settings.headers));
    this.#entry = new LogEntry(maxAttributes);
    // A subclass may have an `encode` of its own.
    if (new.target === OtlpLoggerSink) addFastPath(this, (frame) => this.#transcribe(frame));
  }

  protected encode(record: LogRecord): Encoded {
    this.#entry.fillFromRecord(record);
    return this.#encodeEntry(record.category);
  }

  #transcribe(input: Decoder): Encoded | undefined {
    // An instance may serve several loggers, and each numbers its shapes in its own way.
    if (this.#frame?.input !== input) this.#frame = new FlatFrame(input);
    const frame = this.#frame;
    if (!frame.read() || !this.#entry.fillFromFrame(frame)) return undefined;
    return this.#encodeEntry(frame.category);
  }

  #encodeEntry(scope = 'ringlog'): Encoded {
    const slab = this.#slab;
    const start = slab.length;
    this.#encoding.appendRecord(this.#entry, slab);
    return { scope, slab, start, end: slab.length };
  }

  override async logBatch(records: readonly LogRecord[]): Promise<void> {
    const slab = this.#slab;
    const sending = (async () => super.logBatch(records))();
    // All is encoded by now, and the next batch may be while this one is on its way.
    this.#slab = this.#spareSlab ?? new ByteBuffer();
    this.#spareSlab = undefined;
    try {
      await sending;
    } finally {
      this.#spareSlab = emptied(slab);
    }
  }

  protected override sizeOf({ start, end }: Encoded): number {
    return end - start;
  }

  protected async send(records: readonly Encoded[], signal: AbortSignal): Promise<void> {
    if (this.#settings.isDisabled) return;
    const body = this.#spareBody ?? new ByteBuffer();
    this.#spareBody = undefined;
    this.#encoding.appendRequest(runsByScope(records), body);
    await this.#export(body.bytes.subarray(0, body.length), signal);
    this.#spareBody = emptied(body);
  }

  protected override disconnect(): void {
    this.#channel?.close();
  }

  async #export(message: Uint8Array, signal: AbortSignal): Promise<void> {
    const { url, gzip, tls } = this.#settings;
    if (this.#channel) {
      const partial = this.#judge(200, await this.#channel.export(message, signal));
      if (partial) throw new DeliveryError(`The collector said: ${partial.reason}`, partial);
      return;
    }
    const headers = { ...this.#settings.headers, 'content-type': this.#encoding.contentType };
    await request(url, message, { headers, gzip, tls, signal }, (status, answer) =>
      this.#judge(status, answer),
    );
  }

  #judge(status: number, answer: Buffer): Verdict | undefined {
    if (status < 300) {
      const partial = tryReading(() => this.#encoding.readPartialSuccess(answer));
      if (!partial || !(partial.rejected > 0)) return undefined;
      return { rejected: partial.rejected, reason: partial.message || 'some were rejected.' };
    }
    const action = RETRIED.has(status) ? 'retry' : status === 413 ? 'split' : 'fail';
    return { action, reason: tryReading(() => this.#encoding.readStatus(answer)) };
  }
}

function emptied(buffer: ByteBuffer): ByteBuffer {
  buffer.length = 0;
  return buffer.capacity > MAX_KEPT_BYTES ? new ByteBuffer() : buffer;
}

/** A proxy may answer in the collector's place, and not in its format. */
function tryReading<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** Joins records that are neighbours in the slab, so that each run takes one copy. */
function runsByScope(records: readonly Encoded[]): Map<string, Uint8Array[]> {
  const scopes = new Map<string, Uint8Array[]>();
  for (let index = 0; index < records.length; ) {
    const { scope, slab, start } = records[index] as Encoded;
    let end = start;
    for (; index < records.length; index++) {
      const next = records[index] as Encoded;
      if (next.start !== end || next.scope !== scope) break;
      end = next.end;
    }
    const run = slab.bytes.subarray(start, end);
    if (!scopes.get(scope)?.push(run)) scopes.set(scope, [run]);
  }
  return scopes;
}
