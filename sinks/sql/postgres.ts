import { type Check, check, checkOptions } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn, type RecordId } from '../contract.ts';
import { deliveryErrorOf } from '../delivery-error.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import {
  aTlsOption,
  plainUrl,
  requireBun,
  type TlsOptions,
  verifying,
} from '../network/endpoint.ts';
import { NetworkLoggerSink } from '../network/network-sink.ts';
import { uuidOf } from '../network/record-ids.ts';
import { loginOf } from '../network/secrets.ts';
import { COLUMNS, quoteIdentifier, rowOf } from './row.ts';

/** The options of `PostgresLoggerSink`. */
export interface PostgresSinkOptions extends DeliveryOptions {
  /** Made if it is missing. Default: `logs`. */
  table?: string | undefined;
  /** It must exist. Default: the connection's search path. */
  schema?: string | undefined;
  /** Encrypts the connection and checks the server's certificate. Default: as the URL's `sslmode` says. */
  tls?: TlsOptions | undefined;
}

const OWNER = 'PostgresLoggerSink';
const UNDEFINED_TABLE = '42P01';
/** What the loser gets when two processes make the table at once. */
const MADE_MEANWHILE = new Set<unknown>(['42P07', '42710', '23505']);

/** Inserts records into a PostgreSQL table, one statement for each batch. */
export class PostgresLoggerSink extends NetworkLoggerSink {
  static readonly [BUILT_IN]: BuiltIn = { name: 'postgres', prepare: checked };

  readonly #connect: () => Bun.SQL;
  readonly #table: string;
  #client: Bun.SQL | undefined;

  constructor(url: string | URL, options?: PostgresSinkOptions) {
    const [href, { table = 'logs', schema, tls }] = checked(url, options);
    super(options, { batch: { maxDelay: 250 } });
    const parsed = new URL(href);
    this.hideInErrors(loginOf(parsed)?.password ?? '', parsed.searchParams.get('password') ?? '');
    this.#table = (schema ? [schema, table] : [table]).map(quoteIdentifier).join('.');
    // Unnamed statements also work behind a pooler, and one for each batch costs next to nothing.
    const settings = { max: 1, prepare: false, ...(tls && { tls: verifying(tls) }) };
    if (tls) demandTls(parsed, tls);
    this.#connect = () => new Bun.SQL(parsed.href, settings);
  }

  /** The id is made here, so that a batch whose answer was lost is not stored twice. */
  protected encode(record: LogRecord): string;
  protected encode(record: LogRecord, recordId?: RecordId): string {
    const { time, tags, traceId, spanId, fields, ...plain } = rowOf(record);
    const id = uuidOf(recordId);
    const head = { id, time: new Date(time), ...plain, trace_id: traceId, span_id: spanId };
    return `${JSON.stringify(head).slice(0, -1)},"tags":${tags},"fields":${fields}}`;
  }

  protected async send(rows: readonly string[], signal: AbortSignal): Promise<void> {
    this.#client ??= this.#connect();
    const client = this.#client;
    // A late abort must not hit the connection of the next attempt.
    signal.addEventListener('abort', () => void this.#drop(client));
    try {
      await this.#insert(client, rows).catch(async (thrown: unknown) => {
        // Only now, so that a role which may just insert can use a table made for it.
        if (stateOf(thrown) !== UNDEFINED_TABLE) throw thrown;
        await this.#createTable(client);
        await this.#insert(client, rows);
      });
    } catch (thrown) {
      const state = stateOf(thrown);
      const action = actionFor(state);
      // After a failover the old connection may be alive, but to a server that is now read-only.
      if (action === 'retry') void this.#drop(client);
      throw deliveryErrorOf(thrown, state ? { action, code: state } : { action });
    }
  }

  protected override async disconnect(): Promise<void> {
    if (this.#client) await this.#drop(this.#client);
  }

  async #drop(client: Bun.SQL): Promise<void> {
    if (this.#client === client) this.#client = undefined;
    await client.close({ timeout: 0 }).catch(() => {});
  }

  /** The batch is one parameter. It goes as text, or the driver would make a JSON string of it. */
  async #insert(client: Bun.SQL, rows: readonly string[]): Promise<void> {
    await client.unsafe(
      `INSERT INTO ${this.#table} (id, ${COLUMNS})
SELECT id, ${COLUMNS} FROM jsonb_to_recordset($1::text::jsonb) AS batch (
  id uuid, time timestamptz, level text, severity smallint, category text, tags text[],
  message text, trace_id text, span_id text, fields jsonb
) ON CONFLICT DO NOTHING`,
      [`[${rows.join(',')}]`],
    );
  }

  async #createTable(client: Bun.SQL): Promise<void> {
    const statements = `CREATE TABLE ${this.#table} (
  id uuid PRIMARY KEY,
  time timestamptz NOT NULL,
  level text NOT NULL,
  severity smallint NOT NULL,
  category text,
  tags text[],
  message text,
  trace_id text,
  span_id text,
  fields jsonb NOT NULL
);
CREATE INDEX ON ${this.#table} (time)`;
    try {
      await client.unsafe(statements).simple();
    } catch (thrown) {
      if (!MADE_MEANWHILE.has(stateOf(thrown))) throw thrown;
    }
  }
}

/** A weaker mode in the URL or in `PGSSLMODE` would let the password go to any server that answers. */
function demandTls({ searchParams }: URL, tls: TlsOptions): void {
  const checking = searchParams.get('sslmode') === 'verify-ca' ? 'verify-ca' : 'verify-full';
  searchParams.set('sslmode', tls.rejectUnauthorized === false ? 'require' : checking);
}

/** The SQLSTATE, which only an error from the server has. */
function stateOf(thrown: unknown): string | undefined {
  const state = (thrown as { errno?: unknown } | undefined)?.errno;
  return typeof state === 'string' ? state : undefined;
}

function actionFor(state: string | undefined): 'retry' | 'split' | 'fail' {
  // Connection, read-only server, rollback, resources, lock not granted, shutdown, I/O.
  if (state === undefined || /^(08|25006|40|53|55P03|57|58)/.test(state)) return 'retry';
  // Bad data, a constraint, a size limit, a trigger's exception.
  return /^(22|23|54|P0001)/.test(state) ? 'split' : 'fail';
}

/** PostgreSQL would cut a longer one without a word. */
const anIdentifier: Check = check(
  'a name of 1 to 63 bytes',
  (name) => typeof name === 'string' && /^[^\0]+$/.test(name) && Buffer.byteLength(name) <= 63,
);

function checked(
  url: string | URL,
  options: PostgresSinkOptions = {},
): [string, PostgresSinkOptions] {
  requireBun(OWNER);
  const href = plainUrl(OWNER, url, ['postgres', 'postgresql']);
  checkOptions(OWNER, options, {
    ...DELIVERY_CHECKS,
    table: anIdentifier,
    schema: anIdentifier,
    tls: aTlsOption,
  });
  return [href, options];
}
