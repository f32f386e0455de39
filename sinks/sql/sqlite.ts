import type { Database } from 'bun:sqlite';
import { mkdirSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { check, checkOptions, invalidOption } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { BUILT_IN, type BuiltIn, type RecordId } from '../contract.ts';
import { deliveryErrorOf } from '../delivery-error.ts';
import { DELIVERY_CHECKS, type DeliveryOptions } from '../network/delivery-options.ts';
import { requireBun } from '../network/endpoint.ts';
import { NetworkLoggerSink } from '../network/network-sink.ts';
import { COLUMNS, quoteIdentifier, type Row, rowOf } from './row.ts';
import { Repeats } from './sqlite-repeats.ts';

/** The options of `SqliteLoggerSink`. */
export interface SqliteSinkOptions extends DeliveryOptions {
  /** Made if it is missing. Default: `logs`. */
  table?: string | undefined;
}

const OWNER = 'SqliteLoggerSink';
/** Waiting for a lock blocks the thread, so longer waits are left to the retries. */
const BUSY_TIMEOUT = 50;

/** Inserts records into a table of an SQLite file, one transaction for each batch. */
export class SqliteLoggerSink extends NetworkLoggerSink<Row> {
  static readonly [BUILT_IN]: BuiltIn = { name: 'sqlite', prepare: checked };

  readonly #path: string;
  readonly #table: string;
  readonly #repeats = new Repeats();
  #database: Database | undefined;
  #inode: number | undefined;

  constructor(path: string | URL, options?: SqliteSinkOptions) {
    const [absolutePath, { table = 'logs' }] = checked(path, options);
    super(options, {
      batch: { maxRecords: 5000, maxDelay: 0 },
      retry: { minDelay: 50 },
    });
    this.#path = absolutePath;
    this.#table = table;
    try {
      this.#database = this.#open();
    } catch (thrown) {
      const { message, code } = deliveryErrorOf(thrown, {});
      if (actionFor(code) === 'retry') return;
      throw new Error(`Cannot log to ${absolutePath}: ${message}`, { cause: thrown });
    }
  }

  protected encode(record: LogRecord): Row;
  protected encode(record: LogRecord, id?: RecordId): Row {
    const row = rowOf(record);
    if (id) this.#repeats.note(row, id);
    return row;
  }

  protected override sizeOf({ message, fields }: Row): number {
    return (message?.length ?? 0) + fields.length;
  }

  protected send(rows: readonly Row[]): void {
    try {
      // SQLite would go on writing to a deleted file, where nobody can read the rows.
      if (inodeAt(this.#path) !== this.#inode) this.disconnect();
      this.#database ??= this.#open();
      const database = this.#database;
      const insert = database.query(this.#insertStatement);
      const insertAll = database.transaction(() => {
        for (const row of this.#repeats.discardFrom(rows, database)) {
          const { level, severity, category, tags, message, traceId, spanId, fields } = row;
          insert.run(row.time, level, severity, category, tags, message, traceId, spanId, fields);
        }
      });
      insertAll.immediate();
    } catch (thrown) {
      const action = actionFor((thrown as { code?: string }).code);
      // Opening again makes the table again, if someone has dropped it.
      if (action === 'fail') this.disconnect();
      throw deliveryErrorOf(thrown, { action });
    }
  }

  protected override disconnect(): void {
    this.#database?.close();
    this.#database = undefined;
  }

  get #insertStatement(): string {
    const table = quoteIdentifier(this.#table);
    return `INSERT INTO ${table} (${COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`;
  }

  #open(): Database {
    const sqlite = process.getBuiltinModule('bun:sqlite') as typeof import('bun:sqlite');
    const table = quoteIdentifier(this.#table);
    mkdirSync(dirname(this.#path), { recursive: true });
    const database = new sqlite.Database(this.#path, { create: true });
    try {
      database.run(`PRAGMA busy_timeout = ${BUSY_TIMEOUT}`);
      database.run('PRAGMA journal_mode = WAL');
      database.run('PRAGMA synchronous = NORMAL');
      database.run(`CREATE TABLE IF NOT EXISTS ${table} (
  id INTEGER PRIMARY KEY,
  time INTEGER NOT NULL,
  level TEXT NOT NULL,
  severity INTEGER NOT NULL,
  category TEXT,
  tags TEXT,
  message TEXT,
  trace_id TEXT,
  span_id TEXT,
  fields TEXT NOT NULL
)`);
      // Fails on someone else's table of that name, before an index is added to it.
      database.query(this.#insertStatement);
      const index = quoteIdentifier(`${this.#table}_time`);
      database.run(`CREATE INDEX IF NOT EXISTS ${index} ON ${table} (time)`);
      this.#inode = inodeAt(this.#path);
      return database;
    } catch (error) {
      database.close();
      throw error;
    }
  }
}

function inodeAt(path: string): number | undefined {
  return statSync(path, { throwIfNoEntry: false })?.ino;
}

function actionFor(code = ''): 'retry' | 'split' | 'fail' {
  if (/^SQLITE_(BUSY|LOCKED|FULL|IOERR|PROTOCOL)/.test(code)) return 'retry';
  return /^SQLITE_(CONSTRAINT|TOOBIG|MISMATCH)/.test(code) ? 'split' : 'fail';
}

function checked(path: string | URL, options: SqliteSinkOptions = {}): [string, SqliteSinkOptions] {
  requireBun(OWNER);
  const file = path instanceof URL ? fileURLToPath(path) : path;
  if (typeof file !== 'string' || file === '' || file === ':memory:') {
    throw invalidOption(`${OWNER} needs the path of a database file as its first argument.`);
  }
  checkOptions(OWNER, options, {
    ...DELIVERY_CHECKS,
    table: check('a name without NUL', (name) => typeof name === 'string' && /^[^\0]+$/.test(name)),
  });
  return [resolve(file), options];
}
