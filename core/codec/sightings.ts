const ROWS = 16_384;

/** Tells things that come again from things that come once, by their hashes. It allocates once. */
export class Sightings {
  /** A hash table, in which 0 is an empty row. It is cleared when it is half full. */
  #rows: Int32Array | undefined;
  #count = 0;

  isRepeat(hash: number): boolean {
    this.#rows ??= new Int32Array(ROWS);
    if (this.#count === ROWS / 2) {
      this.#rows.fill(0);
      this.#count = 0;
    }
    const wanted = hash || 1;
    let row = (hash ^ (hash >>> 16)) & (ROWS - 1);
    for (; this.#rows[row] !== 0; row = (row + 1) & (ROWS - 1)) {
      if (this.#rows[row] === wanted) return true;
    }
    this.#rows[row] = wanted;
    this.#count++;
    return false;
  }
}
