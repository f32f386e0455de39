import { countRecords } from '../../core/errors.ts';
import type { LogRecord } from '../../core/record.ts';
import { BATCHING, type Batching, FAILED_COUNT, type LoggerSink } from '../../core/sink.ts';
import { attempt, isThenable } from '../../core/waiting.ts';
import {
  FROM_LINES,
  type FromLines,
  type LineWriter,
  lineWriterOf,
  writeRecord,
} from '../../sinks/line-sink.ts';
import type { Span } from '../records/frames.ts';
import type { SchemaIssue, SchemaResult, SinkOptions } from '../sink/sink-options.ts';
import type { Delivery, DeliveryHost, Step } from './delivery.ts';
import type { Formatter } from './formatter.ts';

/** Bounds the decoded size of a batch of large records. */
const MAX_BATCH_BYTES: number = 4 * 1024 * 1024;

interface Batch {
  records: LogRecord[];
  /**
   * A drop notice is in no count and meets no schema. It travels alone, because a sink that refuses
   * part of a batch may not say which.
   */
  isNotice: boolean;
  depth: number;
  sequence: number | undefined;
}

/** Delivers decoded records, through `logBatch` if the sink has it and else one by one. */
export class RecordDelivery implements Delivery {
  readonly #host: DeliveryHost;
  readonly #sink: LoggerSink;
  readonly #lineWriter: LineWriter | undefined;
  readonly #options: SinkOptions;
  readonly #batching: Batching;
  readonly #fromLines: FromLines | undefined;
  readonly #formatter: Formatter | undefined;
  #gatheringSince: number | undefined;
  /** The next batch, encoded while the one before it was on its way. */
  #ahead: Batch | undefined;

  constructor(host: DeliveryHost, sink: LoggerSink, options: SinkOptions) {
    this.#host = host;
    this.#sink = sink;
    this.#lineWriter = lineWriterOf(sink);
    this.#options = options;
    this.#batching = (sink as { [BATCHING]?: Batching })[BATCHING] ?? {
      maxRecords: sink.logBatch ? host.batchSize : 1,
      maxDelay: 0,
    };
    this.#fromLines = (sink as { [FROM_LINES]?: FromLines })[FROM_LINES];
    this.#formatter = this.#fromLines && host.formatterFor(this.#fromLines.format);
  }

  get isMidway(): boolean {
    return this.#ahead !== undefined;
  }

  step(maxCount: number, isUrgent: boolean): Step {
    if (this.#ahead) return this.#sendAndReadAhead(this.#ahead, maxCount);
    const { maxRecords, maxDelay } = this.#batching;
    const { count, bytes, beforeNotice } = this.#host.backlog;
    const mayGrow = count < maxRecords && bytes < MAX_BATCH_BYTES && beforeNotice === Infinity;
    if (maxDelay > 0 && !isUrgent && mayGrow) {
      this.#gatheringSince ??= performance.now();
      const left = this.#gatheringSince + maxDelay - performance.now();
      if (left > 0) return left;
    }
    this.#gatheringSince = undefined;
    const isNotice = beforeNotice === 0;
    const batch = this.#take(isNotice ? 1 : Math.min(maxCount, maxRecords, beforeNotice), isNotice);
    if (this.#options.schema && !isNotice) return this.#validateAndSend(batch);
    return this.#sendAndReadAhead(batch, maxCount - (count - this.#host.backlog.count));
  }

  /** `maxCount` is how many more records may be taken. */
  #sendAndReadAhead(batch: Batch, maxCount: number): Step {
    const { backlog, mayDefer } = this.#host;
    const { maxRecords, transcribe } = this.#batching;
    this.#ahead = undefined;
    const sending = this.#send(batch);
    const hasFullBatch = Math.min(maxCount, backlog.beforeNotice) >= maxRecords;
    if (
      sending &&
      hasFullBatch &&
      (transcribe || this.#fromLines) &&
      mayDefer &&
      !this.#options.schema
    ) {
      this.#ahead = this.#take(maxRecords, false);
    }
    return sending;
  }

  #take(maxCount: number, isNotice: boolean): Batch {
    const { backlog } = this.#host;
    const batch: Batch = { records: [], isNotice, depth: 0, sequence: undefined };
    for (let left = maxCount, bytes = 0; left > 0 && bytes < MAX_BATCH_BYTES; ) {
      const span = backlog.take(left);
      this.#readAll(span, batch);
      if (!isNotice) batch.sequence = span.lastSequence;
      batch.depth = Math.max(batch.depth, span.depth);
      left -= span.count;
      bytes += span.size;
    }
    return batch;
  }

  #readAll(span: Span, batch: Batch): void {
    const lines = this.#options.schema ? undefined : this.#formatter?.format(span);
    for (let at = span.start, index = 0; at < span.end; at = span.after(at), index++) {
      if (!lines || lines.uncounted.has(index)) this.#read(span, at, batch);
      else batch.records.push(this.#fromLines?.wrap(lines.textOf(index)) as LogRecord);
    }
  }

  #read(span: Span, at: number, batch: Batch): void {
    const host = this.#host;
    try {
      batch.records.push(this.#transcribed(span, at) ?? host.reader.read(span, at));
    } catch (cause) {
      if (batch.isNotice) return;
      host.settle({ failed: 1 }, undefined);
      host.report('SINK_FAILED', 'failed to read a record', cause, span.depth);
    }
  }

  /** A schema needs the record itself. */
  #transcribed(span: Span, at: number): LogRecord | undefined {
    if (!this.#batching.transcribe || this.#options.schema) return undefined;
    const { decoder } = this.#host.reader;
    decoder.seek(span.bytes, span.view, at);
    return this.#batching.transcribe(decoder) as LogRecord | undefined;
  }

  #send({ records, isNotice, depth, sequence }: Batch): void | Promise<void> {
    const host = this.#host;
    const count = isNotice ? 0 : records.length;
    if (records.length === 0) return host.settle({}, sequence);
    return attempt(
      () => host.enter(depth, sequence, () => this.#call(records)),
      () => host.settle({ written: count }, sequence),
      (cause) => {
        const some = (cause as { [FAILED_COUNT]?: number } | undefined)?.[FAILED_COUNT];
        const failed = Math.min(count, some ?? count);
        host.settle({ written: count - failed, failed }, sequence);
        if (failed > 0) {
          host.report('SINK_FAILED', `failed to write ${countRecords(failed)}`, cause, depth);
        }
      },
    );
  }

  #call(records: LogRecord[]): void | Promise<void> {
    const record = records[0] as LogRecord;
    if (this.#sink.logBatch) return this.#sink.logBatch(records);
    if (this.#lineWriter) return writeRecord(this.#lineWriter, record);
    return this.#sink.log(record.level, record.timestamp, record.body);
  }

  #validateAndSend(batch: Batch): void | Promise<void> {
    const results = batch.records.map((record) => this.#validate(record, batch.depth));
    const sendValid = (settled: SchemaResult[]): void | Promise<void> => {
      const records = batch.records.filter((_, index) =>
        this.#mayPass(settled[index]?.issues, batch.depth),
      );
      return this.#send({ ...batch, records });
    };
    return results.some(isThenable)
      ? Promise.all(results).then(sendValid)
      : sendValid(results as SchemaResult[]);
  }

  #validate({ body }: LogRecord, depth: number): SchemaResult | Promise<SchemaResult> {
    const threw = (error: unknown): SchemaResult => ({ issues: [{ message: String(error) }] });
    try {
      const result = this.#host.enter(depth, undefined, () =>
        this.#options.schema?.['~standard'].validate(body),
      );
      return isThenable(result) ? Promise.resolve(result).catch(threw) : (result ?? {});
    } catch (error) {
      return threw(error);
    }
  }

  #mayPass(issues: readonly SchemaIssue[] | undefined, depth: number): boolean {
    if (!issues) return true;
    const { onInvalid = 'fail' } = this.#options;
    if (onInvalid === 'skip') {
      this.#host.settle({ filtered: 1 }, undefined);
      return false;
    }
    if (onInvalid === 'fail') this.#host.settle({ failed: 1 }, undefined);
    const cause = Object.assign(new TypeError(issues.map(describeIssue).join('; ')), { issues });
    this.#host.report('INVALID_RECORD', 'got a record that fails its schema', cause, depth);
    return onInvalid === 'warn';
  }
}

function describeIssue({ path = [], message }: SchemaIssue): string {
  const keys = path.map((step) => String(typeof step === 'object' ? step.key : step));
  return keys.length > 0 ? `${keys.join('.')}: ${message}` : message;
}
