import { writeFileSync } from 'node:fs';

/** A user's sink that does next to nothing. It checks the order of its records, and saves their count. */
export class CheckingSink {
  static module = import.meta.url;
  #count = 0;

  constructor(private readonly path: string) {}

  log(_level, _timestamp, body) {
    if (body.n !== this.#count) throw new Error(`Record ${this.#count} is missing`);
    this.#count++;
  }

  close() {
    writeFileSync(this.path, `${this.#count}`);
  }
}
