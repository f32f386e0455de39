import { countRecords } from '../../core/errors.ts';
import { now } from '../../core/real-time.ts';
import type { LogRecord } from '../../core/record.ts';
import { BATCHING, type Batching, FAILED_COUNT, type LoggerSink } from '../../core/sink.ts';
import { attempt, isThenable } from '../../core/waiting.ts';
import { FROM_LINES, type FromLines, writeRecord } from '../../sinks/line-sink.ts';
import type { DrainSettings } from '../protocol.ts';
import type { Frames } from '../records/frames.ts';
import type { RecordReader } from '../records/record-reader.ts';
import type { GuardedSink } from '../sink/guarded-sink.ts';
import type { SinkOptions } from '../sink/sink-options.ts';
import type { Backlog } from './backlog.ts';
import type { Delivery, Pause } from './delivery.ts';
import type { Formatter, Formatters } from './formatter.ts';
import { validRecords } from './schema-check.ts';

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
  readonly #sink: GuardedSink;
  readonly #instance: LoggerSink;
  readonly #backlog: Backlog;
  readonly #reader: RecordReader;
  readonly #mayReadAhead: boolean;
  readonly #options: SinkOptions;
  readonly #batching: Batching;
  readonly #fromLines: FromLines | undefined;
  readonly #formatter: Formatter | undefined;
  #gatheringSince: number | undefined;
  /** The next batch, encoded while the one before it was on its way. */
  #ahead: Batch | undefined;

  constructor(
    sink: GuardedSink,
    backlog: Backlog,
    formatters: Formatters,
    settings: DrainSettings,
    options: SinkOptions,
  ) {
    const instance = sink.instance as LoggerSink & {
      [BATCHING]?: Batching;
      [FROM_LINES]?: FromLines;
    };
    this.#sink = sink;
    this.#instance = instance;
    this.#backlog = backlog;
    this.#reader = formatters.reader;
    this.#options = options;
    this.#batching = instance[BATCHING] ?? {
      maxRecords: instance.logBatch ? settings.batchSize : 1,
      maxDelay: 0,
    };
    this.#fromLines = instance[FROM_LINES];
    this.#formatter = this.#fromLines && formatters.for(this.#fromLines.format);
    this.#mayReadAhead = settings.isInWorker && !!(this.#batching.transcribe ?? this.#fromLines);
  }

  get isMidway(): boolean {
    return this.#ahead !== undefined;
  }

  step(maxCount: number, isUrgent: boolean): Pause {
    if (this.#ahead) return this.#sendAndReadAhead(this.#ahead, maxCount);
    const { maxRecords, maxDelay } = this.#batching;
    const { count, bytes, beforeNotice } = this.#backlog.queue;
    const mayGrow = count < maxRecords && bytes < MAX_BATCH_BYTES && beforeNotice === Infinity;
    if (maxDelay > 0 && !isUrgent && mayGrow) {
      this.#gatheringSince ??= now();
      const left = this.#gatheringSince + maxDelay - now();
      if (left > 0) return left;
    }
    this.#gatheringSince = undefined;
    const isNotice = beforeNotice === 0;
    const batch = this.#take(isNotice ? 1 : Math.min(maxCount, maxRecords, beforeNotice), isNotice);
    if (this.#options.schema && !isNotice) return this.#validateAndSend(batch);
    return this.#sendAndReadAhead(batch, maxCount - (count - this.#backlog.queue.count));
  }

  /** `maxCount` is how many more records may be taken. */
  #sendAndReadAhead(batch: Batch, maxCount: number): Pause {
    const { maxRecords } = this.#batching;
    this.#ahead = undefined;
    const sending = this.#send(batch);
    const hasFullBatch = Math.min(maxCount, this.#backlog.queue.beforeNotice) >= maxRecords;
    if (sending && hasFullBatch && this.#mayReadAhead && !this.#options.schema) {
      this.#ahead = this.#take(maxRecords, false);
    }
    return sending;
  }

  #take(maxCount: number, isNotice: boolean): Batch {
    const batch: Batch = { records: [], isNotice, depth: 0, sequence: undefined };
    for (let left = maxCount, bytes = 0; left > 0 && bytes < MAX_BATCH_BYTES; ) {
      const frames = this.#backlog.queue.take(left);
      this.#readAll(frames, batch);
      if (!isNotice) batch.sequence = frames.lastSequence;
      batch.depth = Math.max(batch.depth, frames.depth);
      left -= frames.count;
      bytes += frames.size;
    }
    return batch;
  }

  #readAll(frames: Frames, batch: Batch): void {
    const lines = this.#options.schema ? undefined : this.#formatter?.format(frames);
    for (let at = frames.start, index = 0; at < frames.end; at = frames.after(at), index++) {
      if (!lines || lines.uncounted.has(index)) this.#read(frames, at, batch);
      else batch.records.push(this.#fromLines?.wrap(lines.textOf(index)) as LogRecord);
    }
  }

  #read(frames: Frames, at: number, batch: Batch): void {
    try {
      batch.records.push(this.#transcribed(frames, at) ?? this.#reader.read(frames, at));
    } catch (cause) {
      if (batch.isNotice) return;
      this.#backlog.settle(0, 1);
      this.#sink.report('SINK_FAILED', 'failed to read a record', cause, frames.depth);
    }
  }

  /** A schema needs the record itself. */
  #transcribed(frames: Frames, at: number): LogRecord | undefined {
    if (!this.#batching.transcribe || this.#options.schema) return undefined;
    const { decoder } = this.#reader;
    decoder.seek(frames.bytes, frames.view, at);
    return this.#batching.transcribe(decoder) as LogRecord | undefined;
  }

  #send({ records, isNotice, depth, sequence }: Batch): void | Promise<void> {
    const count = isNotice ? 0 : records.length;
    if (records.length === 0) return this.#backlog.settle(0, 0, sequence);
    return attempt(
      () => this.#sink.enter(depth, sequence, () => this.#call(records)),
      () => this.#backlog.settle(count, 0, sequence),
      (cause) => {
        const some = (cause as { [FAILED_COUNT]?: number } | undefined)?.[FAILED_COUNT];
        const failed = Math.min(count, some ?? count);
        this.#backlog.settle(count - failed, failed, sequence);
        if (failed > 0) {
          this.#sink.report('SINK_FAILED', `failed to write ${countRecords(failed)}`, cause, depth);
        }
      },
    );
  }

  #call(records: LogRecord[]): void | Promise<void> {
    const { lineWriter } = this.#sink;
    const record = records[0] as LogRecord;
    if (this.#instance.logBatch) return this.#instance.logBatch(records);
    if (lineWriter) return writeRecord(lineWriter, record);
    return this.#instance.log(record.level, record.timestamp, record.body);
  }

  #validateAndSend(batch: Batch): void | Promise<void> {
    const valid = validRecords(batch.records, batch.depth, this.#sink, this.#options);
    const send = (records: LogRecord[]): void | Promise<void> => this.#send({ ...batch, records });
    return isThenable(valid) ? valid.then(send) : send(valid);
  }
}
