import { appendFileSync } from 'node:fs';
import { isMainThread } from 'node:worker_threads';

export class ModuleSink {
  static module = import.meta.url;

  constructor(private readonly path: string) {}

  log(_level, _timestamp, body) {
    appendFileSync(this.path, `${JSON.stringify({ body, isMainThread })}\n`);
  }
}

export const unexported = () =>
  class Hidden {
    static module = import.meta.url;
    log() {}
  };
