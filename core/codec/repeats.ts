/** A record with fewer objects than this is not watched, so an ordinary one pays nothing. */
export const UNWATCHED_OBJECTS = 128;
const BASE_ALLOWANCE: number = 64 * 1024;
const ALLOWANCE_PER_BYTE = 4;
const ALLOWANCE_PER_REFERENCE = 128;

/**
 * An object is written once for each path that leads to it, and ten objects that list each other
 * have a million paths. So the bytes that repeats may take are in proportion to the rest.
 */
export class Repeats {
  readonly #seen = new Set<object>();
  #references = 0;
  #repeatedBytes = 0;
  /** The depth of the outermost repeat that is being written, and the record's size before it. */
  #depth = Infinity;
  #sizeBefore = 0;

  /** Returns false if the object has to be left out. Otherwise `leave` is due after it. */
  enter(value: object, depth: number, size: number): boolean {
    const isInRepeat = depth > this.#depth;
    if (!isInRepeat) this.#references++;
    if (!this.#seen.has(value)) {
      this.#seen.add(value);
      return true;
    }
    const repeated = this.#repeatedBytes + (isInRepeat ? size - this.#sizeBefore : 0);
    const earned =
      (size - repeated) * ALLOWANCE_PER_BYTE + this.#references * ALLOWANCE_PER_REFERENCE;
    // A field of the record itself always shows its own values.
    if (depth > 1 && repeated > BASE_ALLOWANCE + earned) return false;
    if (!isInRepeat) [this.#depth, this.#sizeBefore] = [depth, size];
    return true;
  }

  leave(depth: number, size: number): void {
    if (depth !== this.#depth) return;
    this.#repeatedBytes += size - this.#sizeBefore;
    this.#depth = Infinity;
  }
}
