const MAX_REMEMBERED = 8192;

/** Tells things that come again from things that come once, by their hashes, in bounded memory. */
export class Sightings {
  readonly #seen = new Set<number>();

  isRepeat(hash: number): boolean {
    if (this.#seen.has(hash)) return true;
    if (this.#seen.size === MAX_REMEMBERED) this.#seen.clear();
    this.#seen.add(hash);
    return false;
  }
}
