import type { Database } from 'bun:sqlite';
import type { RecordId } from '../contract.ts';
import type { Row } from './row.ts';

/** A stored format. `stored` is how many records of the series are in the database. */
const CREATE = `CREATE TABLE IF NOT EXISTS ringlog_spooled (
  id INTEGER PRIMARY KEY,
  series INTEGER NOT NULL UNIQUE,
  stored INTEGER NOT NULL
)`;
/** Only the last request before a kill comes again, but other processes may write on meanwhile. */
const KEPT_SERIES = 10_000;

/** SQLite's ids have no room for a spooled record's own, so a second table notes what is stored. */
export class Repeats {
  readonly #ids = new WeakMap<Row, RecordId>();

  note(row: Row, id: RecordId): void {
    this.#ids.set(row, id);
  }

  /** Call it in the transaction that inserts the rows which it returns. */
  discardFrom(rows: readonly Row[], database: Database): readonly Row[] {
    if (!rows.some((row) => this.#ids.has(row))) return rows;
    database.run(CREATE);
    const read = database.query<{ stored: number }, [number]>(
      'SELECT stored FROM ringlog_spooled WHERE series = ?',
    );
    const counts = new Map<number, number>();
    const fresh = rows.filter((row) => {
      const id = this.#ids.get(row);
      if (!id) return true;
      const stored = counts.get(id.series) ?? read.get(id.series)?.stored ?? 0;
      counts.set(id.series, Math.max(stored, id.index + 1));
      return id.index >= stored;
    });
    const write = database.query(
      'INSERT OR REPLACE INTO ringlog_spooled (series, stored) VALUES (?, ?)',
    );
    for (const [series, stored] of counts) write.run(series, stored);
    database.run(`DELETE FROM ringlog_spooled WHERE id <= last_insert_rowid() - ${KEPT_SERIES}`);
    return fresh;
  }
}
