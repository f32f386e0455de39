import { aBoolean, aName, check, checkOptions, invalidOption } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn } from '../../core/sink.ts';
import { aFormat, type FormatOption } from '../../formats/compile.ts';
import { deliveryErrorOf } from './delivery-error.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from './delivery-options.ts';
import { checkedApart, plainUrl, requireBun } from './endpoint.ts';
import { NetworkLoggerSink } from './network-sink.ts';
import { gzip, judgeStatus, request, type Verdict } from './request.ts';
import { TextFormat } from './text-format.ts';

/** What is left out, `Bun.S3Client` takes from the `S3_*` and `AWS_*` variables. */
export interface S3SinkOptions extends DeliveryOptions {
  bucket?: string | undefined;
  region?: string | undefined;
  /** For a service other than Amazon's. */
  endpoint?: string | URL | undefined;
  accessKeyId?: string | undefined;
  secretAccessKey?: string | undefined;
  sessionToken?: string | undefined;
  virtualHostedStyle?: boolean | undefined;
  /** Such as `STANDARD_IA`. */
  storageClass?: string | undefined;
  /** The start of every key, such as `logs/api/`. */
  prefix?: string | undefined;
  /** Default: `json`. */
  format?: FormatOption | undefined;
  /** Default: `true`. */
  gzip?: boolean | undefined;
}

interface Line {
  timestamp: number;
  text: string;
}

const OWNER = 'S3LoggerSink';
const SIGNATURE_SECONDS = 900;
const EXTENSIONS: Record<string, string> = {
  'application/x-ndjson': 'ndjson',
  'application/json': 'json',
};

/** Stores each batch as one object. */
export class S3LoggerSink extends NetworkLoggerSink<Line> {
  static readonly [BUILT_IN]: BuiltIn = { name: 's3', prepare: checked };

  readonly #client: Bun.S3Client;
  readonly #format: TextFormat;
  readonly #prefix: string;
  readonly #isCompressed: boolean;
  /** A retry writes the same key, so an upload whose answer was lost leaves no second object. */
  readonly #keys = new WeakMap<readonly Line[], string>();

  constructor(options?: S3SinkOptions) {
    const [{ batch, timeout, retry, prefix = '', format, gzip = true, ...client }] =
      checked(options);
    super(
      { batch, timeout, retry },
      { batch: { maxRecords: 100_000, maxBytes: 16_000_000, maxDelay: 10_000 }, timeout: 30_000 },
    );
    this.#client = new Bun.S3Client(client as Bun.S3Options);
    this.#format = new TextFormat(format);
    this.#prefix = prefix;
    this.#isCompressed = gzip;
    this.hideInErrors(client.accessKeyId ?? '', client.secretAccessKey ?? '');
  }

  protected encode(record: LogRecord): Line {
    return { timestamp: record.timestamp, text: this.#format.line(record) };
  }

  protected override sizeOf({ text }: Line): number {
    return Buffer.byteLength(text) + 1;
  }

  protected async send(lines: readonly Line[], signal: AbortSignal): Promise<void> {
    const text = this.#format.document(lines.map((line) => line.text));
    const body = this.#isCompressed ? await gzip(text) : text;
    const type = this.#isCompressed ? 'application/gzip' : this.#format.contentType;
    const options = { method: 'PUT', headers: { 'content-type': type }, signal };
    await request(this.#signedUrl(this.#keyOf(lines)), body, options, judge);
  }

  /** The client only signs: its own upload cannot be aborted, and hides the answer's status. */
  #signedUrl(key: string): string {
    try {
      return this.#client.presign(key, { method: 'PUT', expiresIn: SIGNATURE_SECONDS });
    } catch (thrown) {
      throw deliveryErrorOf(thrown, { action: 'fail' });
    }
  }

  #keyOf(lines: readonly Line[]): string {
    let key = this.#keys.get(lines);
    if (key === undefined) {
      const time = new Date((lines[0] as Line).timestamp).toISOString();
      const day = time.slice(0, 10).replaceAll('-', '/');
      const name = `${time.replace(/[-:]/g, '')}-${Bun.randomUUIDv7()}`;
      const extension = EXTENSIONS[this.#format.contentType.split(';')[0] as string] ?? 'log';
      key = `${this.#prefix}${day}/${name}.${extension}${this.#isCompressed ? '.gz' : ''}`;
      this.#keys.set(lines, key);
    }
    return key;
  }
}

function judge(status: number, answer: Buffer): Verdict | undefined {
  const verdict = judgeStatus(status);
  if (!verdict) return undefined;
  // The rest of the answer may repeat the signed request.
  const code = /<Code>([A-Za-z]+)<\/Code>/.exec(answer.toString())?.[1];
  const mayPass = verdict.action === 'retry' || code === 'RequestTimeout';
  return { action: mayPass ? 'retry' : status === 413 ? 'split' : 'fail', code, reason: '' };
}

function checked(options: S3SinkOptions = {}): [S3SinkOptions] {
  requireBun(OWNER);
  checkOptions(OWNER, options, {
    ...DELIVERY_CHECKS,
    bucket: aName,
    region: aName,
    endpoint: checkedApart,
    accessKeyId: aName,
    secretAccessKey: aName,
    sessionToken: aName,
    virtualHostedStyle: aBoolean,
    storageClass: aName,
    // A URL resolves dot segments, which would move the object and break its signature.
    // The client turns a backslash into a slash, which could make one.
    prefix: check(
      'up to 900 bytes of text without a backslash, or a "." or ".." folder',
      (value) =>
        typeof value === 'string' &&
        Buffer.byteLength(value) <= 900 &&
        !/\\|(^|\/)\.\.?\//.test(value),
    ),
    format: aFormat,
    gzip: aBoolean,
  });
  const endpoint = options.endpoint && plainUrl(OWNER, options.endpoint, ['http', 'https']);
  const plain = { ...options, endpoint: endpoint?.replace(/\/$/, '') };
  try {
    // Signing sends nothing, and shows at once whether the bucket or a key is missing.
    new Bun.S3Client({ ...plain, retry: 0 } as Bun.S3Options).presign('probe');
  } catch (thrown) {
    throw invalidOption(`${OWNER}: ${deliveryErrorOf(thrown, {}).message}`);
  }
  return [plain];
}
