/** What shared code asks of its runtime. web/core/platform.ts answers for browsers and edge runtimes. */
import { fstatSync, readFileSync, statSync } from 'node:fs';
import { basename, sep } from 'node:path';

/** Logs repeat themselves, so higher levels cost much time and save little. */
const GZIP_LEVEL = 3;

/** Bun or Node, with threads, files and sockets. */
export const IS_SERVER: boolean = true;

export function environment(): Record<string, string | undefined> {
  return process.env;
}

export function sharedMemory(bytes: number): ArrayBufferLike {
  return new SharedArrayBuffer(bytes);
}

export { printToStderr } from './stderr.ts';

export function readText(path: string): string {
  return readFileSync(path, 'utf8');
}

export function isATerminal(fd: number): boolean {
  try {
    // `node:tty` takes Node 10 ms to load, and a pipe, a file or /dev/null can be told without it.
    const stats = fstatSync(fd);
    const isNull = (): boolean =>
      process.platform !== 'win32' && stats.rdev === statSync('/dev/null').rdev;
    return (
      stats.isCharacterDevice() && !isNull() && process.getBuiltinModule('node:tty').isatty(fd)
    );
  } catch {
    return false;
  }
}

/** With a separator at its end. */
export function workingDirectory(): string | undefined {
  return process.cwd() + sep;
}

export function processIdentity(): { pid?: number; hostname?: string } {
  return { pid: process.pid, hostname: process.getBuiltinModule('node:os').hostname() };
}

export function runtimeName(): string {
  return basename(process.execPath);
}

export function isSignal(name: unknown): boolean {
  return Object.hasOwn(process.getBuiltinModule('node:os').constants.signals, name as string);
}

export function gzip(body: string | Uint8Array): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    process
      .getBuiltinModule('node:zlib')
      .gzip(body, { level: GZIP_LEVEL }, (error, bytes) =>
        error ? reject(error) : resolve(bytes),
      );
  });
}

/** Calls back when the stream has ended, failed or been cancelled. It neither locks nor reads it. */
export function afterStream(stream: ReadableStream, done: (error: unknown) => void): void {
  process
    .getBuiltinModule('node:stream')
    .finished(stream as never, (error) => done(error ?? undefined));
}

export function subscribeToChannel(name: string, listener: (message: unknown) => void): void {
  process.getBuiltinModule('node:diagnostics_channel').subscribe(name, listener);
}

/** Whether the program may be gone in a moment, though a small request could outlive it. */
export function isLeaving(): boolean {
  return false;
}
