import { ByteBuffer } from '../../../core/codec/byte-buffer.ts';
import type { Decoder } from '../../../core/codec/decoder.ts';
import type { LogRecord } from '../../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../../contract.ts';
import { DeliveryError } from '../../delivery-error.ts';
import { NetworkLoggerSink, senderOf } from '../network-sink.ts';
import { isSuccess, request, type Verdict } from '../request.ts';
import { secretsOf } from '../secrets.ts';
import type { Encoding } from './encoding.ts';
import { FlatFrame } from './flat-frame.ts';
import { GrpcChannel } from './grpc.ts';
import { JsonEncoding } from './json-encoding.ts';
import { LogEntry } from './log-entry.ts';
import { ProtobufEncoding } from './protobuf-encoding.ts';
import { type OtlpSettings, type OtlpSinkOptions, resolveSettings } from './settings.ts';
import { type Encoded, runsByScope, Slabs } from './slabs.ts';

/** Fresh memory costs more than filling it, so a body up to this size is used again. */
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
  /** It may have an `encode` of its own, or keep items after they are sent. */
  readonly #isSubclass: boolean;
  #frame: FlatFrame | undefined;
  readonly #slabs = new Slabs();
  #lastWarning: string | undefined;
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
    senderOf(this).replaces = OtlpLoggerSink.prototype.logBatch;
    this.#isSubclass = !Object.hasOwn(new.target, BUILT_IN);
    if (!this.#isSubclass) senderOf(this).encodeFrame = (frame) => this.#transcribe(frame);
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
    const slab = this.#slabs.forNextRecord();
    const start = slab.length;
    this.#encoding.appendRecord(this.#entry, slab);
    return { scope, slab, start, end: slab.length };
  }

  override async logBatch(records: readonly LogRecord[]): Promise<void> {
    return super.logBatch(records);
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
    // The answer may have come after a time-out, and then the records are sent again.
    if (!signal.aborted && !this.#isSubclass) this.#slabs.release(records);
    body.length = 0;
    if (body.capacity <= MAX_KEPT_BYTES) this.#spareBody = body;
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
    if (isSuccess(status)) {
      const partial = tryReading(() => this.#encoding.readPartialSuccess(answer));
      if (!partial || !(partial.rejected > 0)) return this.#warnOnce(partial?.message);
      return { rejected: partial.rejected, reason: partial.message || 'some were rejected.' };
    }
    const action = RETRIED.has(status) ? 'retry' : status === 413 ? 'split' : 'fail';
    return { action, reason: tryReading(() => this.#encoding.readStatus(answer)) };
  }

  /** A partial success that rejects nothing is a warning, which the collector may give for each request. */
  #warnOnce(message: string | undefined): undefined {
    if (!message || message === this.#lastWarning) return;
    this.#lastWarning = message;
    senderOf(this).warn(new DeliveryError(`The collector said: ${message}`));
  }
}

/** A proxy may answer in the collector's place, and not in its format. */
function tryReading<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}
