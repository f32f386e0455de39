import { writeFileSync } from 'node:fs';
import { StandInDecoder } from '../../../worker/plans/stand-in-decoder.ts';
import { RecordReader } from '../../../worker/records/record-reader.ts';

/** A sink that counts the records which its thread decodes, and saves that number when it closes. */
export class DecodeCounter {
  static module = import.meta.url;
  #count = 0;
  #read = RecordReader.prototype.read;

  constructor(private readonly path: string) {
    const read = this.#read;
    const count = () => this.#count++;
    RecordReader.prototype.read = function (...args) {
      if (!(this.decoder instanceof StandInDecoder)) count();
      return read.apply(this, args);
    };
  }

  log() {}

  close() {
    RecordReader.prototype.read = this.#read;
    writeFileSync(this.path, `${this.#count}`);
  }
}
