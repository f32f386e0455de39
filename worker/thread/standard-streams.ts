/** Has what a sink prints in the worker go straight to the process's standard output and error. */
import type { Writable } from 'node:stream';
import { writeAll } from '../../core/descriptors.ts';

const DESCRIPTORS = [
  ['stdout', 1],
  ['stderr', 2],
] as const;

/** The streams of a `node:worker_threads` worker pass through the main thread, which is blocked at exit. */
export function redirectStandardStreams(): void {
  for (const [name, fd] of DESCRIPTORS) writingTo(fd, process[name]);
}

/** In a `Worker` of Bun's, merely reading `process.stdout` makes a pipe non-blocking for the whole process. */
export function replaceStandardStreams(): void {
  for (const [name, fd] of DESCRIPTORS) {
    let stream: Writable | undefined;
    const create = (): Writable => new (process.getBuiltinModule('node:stream').Writable)();
    // Defining the property would read it, unless it has been set.
    Reflect.set(process, name, undefined);
    Object.defineProperty(process, name, {
      get: () => (stream ??= writingTo(fd, create())),
      configurable: true,
    });
  }
}

function writingTo(fd: number, stream: Writable): Writable {
  stream._writev = undefined;
  stream._write = (chunk: string | Uint8Array, encoding, done) => {
    try {
      writeAll(fd, typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
  return stream;
}
