import { Buffer } from 'node:buffer';
import { usualLevel } from '../../core/levels.ts';
import {
  aCount,
  aName,
  type Check,
  check,
  checkOptions,
  invalidOption,
  listOf,
  passes,
} from '../../core/options.ts';
import { isFields, type LogRecord } from '../../core/record.ts';
import { aLineFormat, type FormatOption } from '../../formats/compile.ts';
import type { SinkFormat } from '../../formats/sink-format.ts';
import { BUILT_IN, type BuiltIn } from '../contract.ts';
import { DeliveryError, isDeliveryError, rejectedOf, withRejected } from '../delivery-error.ts';
import { cutToBytes } from './cut-to-bytes.ts';
import { DistinctTimes, nanosecondsText } from './distinct-times.ts';
import { plainHeaders, plainUrl } from './endpoint.ts';
import { NetworkLoggerSink, senderOf } from './network-sink.ts';
import { fieldText } from './record-parts.ts';
import {
  HTTP_CHECKS,
  type HttpDeliveryOptions,
  judgeStatus,
  type RequestOptions,
  request,
  type Verdict,
} from './request.ts';

/** The options of `LokiLoggerSink`. */
export interface LokiSinkOptions extends HttpDeliveryOptions {
  /** Labels of every record. `level` is added to them. Default: none. */
  labels?: Record<string, string> | undefined;
  /**
   * Fields that also become labels. Each new value starts a stream, so they should have few.
   * Default: none.
   */
  labelFields?: readonly string[] | undefined;
  /** Fields that also become structured metadata, which the server must allow. Default: none. */
  metadataFields?: readonly string[] | undefined;
  /** Sent as `X-Scope-OrgID`. Default: none. */
  tenant?: string | undefined;
  /** Default: `json`. */
  format?: FormatOption | undefined;
  /** Longer lines are cut, because Loki would drop them. Default: 256,000. */
  maxLineBytes?: number | undefined;
}

/** Both parts are JSON. */
interface Entry {
  stream: string;
  value: string;
}

/** How far a batch has got. A retry leaves out the streams that Loki has answered for. */
interface Push {
  /** The values of each stream that is still to be sent. */
  streams: Map<string, string[]>;
  refused: number;
  firstRefusal?: DeliveryError;
}

const OWNER = 'LokiLoggerSink';
const PUSH_PATH = '/loki/api/v1/push';
const MAX_LABELS = 15;
const MAX_LABEL_BYTES = 2048;
const MAX_METADATA_VALUE_BYTES = 4096;
/** For all the metadata of an entry, with its names. */
const MAX_METADATA_BYTES = 64_000;
const MAX_METADATA_ENTRIES = 128;
const MAX_PARALLEL_REQUESTS = 8;

/** Pushes records to Grafana Loki. */
export class LokiLoggerSink extends NetworkLoggerSink<Entry> {
  static readonly [BUILT_IN]: BuiltIn = { name: 'loki', prepare: checked, aFormat: aLineFormat };

  readonly #url: URL;
  readonly #options: LokiSinkOptions;
  readonly #format: SinkFormat;
  readonly #request: Omit<RequestOptions, 'signal'>;
  /** The JSON members of the labels that every record has. */
  readonly #fixedLabels: string;
  readonly #times = new DistinctTimes();
  readonly #pushes = new WeakMap<readonly Entry[], Push>();

  constructor(url: string | URL, options?: LokiSinkOptions) {
    const [href, settings] = checked(url, options);
    super(options);
    const { labels = {}, format, headers, gzip = true, tls } = settings;
    this.#url = new URL(href);
    if (!this.#url.pathname.endsWith('/push')) {
      this.#url.pathname = this.#url.pathname.replace(/\/$/, '') + PUSH_PATH;
    }
    this.#options = settings;
    this.#format = senderOf(this).useFormat(format);
    this.#request = { gzip, tls, headers: { ...headers, 'content-type': 'application/json' } };
    this.#fixedLabels = labelMembers(Object.entries(labels));
  }

  protected encode(record: LogRecord): Entry {
    const { labelFields, metadataFields, maxLineBytes = 256_000 } = this.#options;
    const labels = this.#fixedLabels + labelMembers(fieldsOf(record, labelFields));
    const metadata = metadataMembers(fieldsOf(record, metadataFields));
    const line = quoted(this.#format.line(record), maxLineBytes);
    return {
      stream: `{"level":"${usualLevel(record.level).toLowerCase()}"${labels}}`,
      value: `["${this.#timeOf(record)}",${line}${metadata && `,{${metadata.slice(1)}}`}]`,
    };
  }

  protected override sizeOf({ value }: Entry): number {
    return Buffer.byteLength(value) + 1;
  }

  /** Loki answers for the last stream of a request alone, so each stream gets a request of its own. */
  protected async send(entries: readonly Entry[], signal: AbortSignal): Promise<unknown> {
    const push = this.#pushes.get(entries) ?? { streams: byStream(entries), refused: 0 };
    this.#pushes.set(entries, push);
    const waiting = [...push.streams.keys()];
    const failures: unknown[] = [];
    const sendWaiting = async (): Promise<void> => {
      while (waiting.length > 0 && failures.length === 0)
        await this.#sendStream(push, waiting.shift() as string, signal).catch((cause) =>
          failures.push(cause),
        );
    };
    await Promise.all(Array.from({ length: MAX_PARALLEL_REQUESTS }, sendWaiting));
    if (failures.length > 0) throw withUnstored(failures[0], push);
    this.#pushes.delete(entries);
    const { firstRefusal, refused } = push;
    if (!firstRefusal) return;
    const message = `Loki refused up to ${refused} of ${entries.length}: ${firstRefusal.message}`;
    throw new DeliveryError(message, { rejected: refused, status: firstRefusal.status });
  }

  async #sendStream(push: Push, stream: string, signal: AbortSignal): Promise<void> {
    const values = push.streams.get(stream) ?? [];
    const body = `{"streams":[{"stream":${stream},"values":[${values}]}]}`;
    try {
      await request(this.#url, body, { ...this.#request, signal }, (status, answer) =>
        judge(status, answer, values.length),
      );
    } catch (cause) {
      if (!isDeliveryError(cause) || cause.rejected === undefined) throw cause;
      push.refused += rejectedOf(cause, values.length);
      push.firstRefusal ??= cause;
    }
    push.streams.delete(stream);
  }

  #timeOf({ timestamp }: LogRecord): string {
    const millisecond = Math.floor(timestamp);
    return nanosecondsText(millisecond, this.#times.within(millisecond));
  }
}

function byStream(entries: readonly Entry[]): Push['streams'] {
  const streams = new Map<string, string[]>();
  for (const { stream, value } of entries) {
    if (!streams.get(stream)?.push(value)) streams.set(stream, [value]);
  }
  return streams;
}

/** If the batch is given up after this failure, the streams that Loki has stored must not count as failed. */
function withUnstored(failure: unknown, { streams, refused }: Push): unknown {
  if (!isDeliveryError(failure)) return failure;
  const rejected = [...streams.values()].reduce((sum, { length }) => sum + length, refused);
  return withRejected(failure, rejected);
}

function judge(status: number, answer: Buffer, count: number): Verdict | undefined {
  // Loki goes on taking the streams that it has, so waiting would hold those up.
  if (status === 429 && /maximum active stream limit/i.test(answer.toString()))
    return { action: 'fail', rejected: count };
  if (status !== 400) return judgeStatus(status);
  // Loki has stored the valid entries, so nothing is sent again. Its answer may count them.
  const [, ignored, total] = /total ignored: (\d+) out of (\d+)/.exec(answer.toString()) ?? [];
  return { action: 'fail', rejected: Math.max(count - (Number(total) - Number(ignored) || 0), 1) };
}

type Field = [name: string, text: string];

function fieldsOf(record: LogRecord, names: readonly string[] = []): Field[] {
  const fields: Field[] = [];
  for (const name of names) {
    const text = fieldText(record, name);
    if (text) fields.push([name, text]);
  }
  return fields;
}

/** Loki refuses a request in which a label has U+FFFD, as half of an emoji becomes. */
function labelMembers(labels: Field[]): string {
  let json = '';
  for (const [name, text] of labels)
    json += `,"${name}":${quoted(text.toWellFormed().replaceAll('\ufffd', '?'), MAX_LABEL_BYTES)}`;
  return json;
}

/** Each field gets an equal share of what an entry may have. */
function metadataMembers(all: Field[]): string {
  const fields = all.slice(0, MAX_METADATA_ENTRIES);
  const share = Math.floor(MAX_METADATA_BYTES / fields.length);
  let json = '';
  for (const [name, text] of fields)
    json += `,"${name}":${quoted(text, Math.min(share - name.length, MAX_METADATA_VALUE_BYTES))}`;
  return json;
}

function quoted(text: string, maxBytes: number): string {
  return JSON.stringify(cutToBytes(text, maxBytes).toWellFormed());
}

const LABEL_NAME = 'a name of letters, digits and _ that starts with no digit and not with __';
const isLabelName = (name: unknown): boolean =>
  typeof name === 'string' && /^(?!__)[A-Za-z_]\w{0,1023}$/.test(name);
const labelNames: Check = listOf(check(LABEL_NAME, isLabelName));

function checked(url: string | URL, options: LokiSinkOptions = {}): [string, LokiSinkOptions] {
  const href = plainUrl(OWNER, url, ['http', 'https']);
  checkOptions(OWNER, options, {
    ...HTTP_CHECKS,
    labels: check(
      `an object of non-empty strings, each under ${LABEL_NAME}`,
      (labels) =>
        isFields(labels) &&
        Object.entries(labels).every(([name, value]) => isLabelName(name) && passes(aName, value)),
    ),
    labelFields: labelNames,
    metadataFields: labelNames,
    tenant: aName,
    format: aLineFormat,
    maxLineBytes: aCount,
  });
  const names = ['level', ...Object.keys(options.labels ?? {}), ...(options.labelFields ?? [])];
  if (names.length > MAX_LABELS || new Set(names).size < names.length) {
    throw invalidOption(
      `${OWNER} takes up to ${MAX_LABELS} labels, each named once. "level" is always one of them.`,
    );
  }
  const tenant = plainHeaders(OWNER, options.tenant ? { 'x-scope-orgid': options.tenant } : {});
  return [href, { ...options, headers: { ...plainHeaders(OWNER, options.headers), ...tenant } }];
}
