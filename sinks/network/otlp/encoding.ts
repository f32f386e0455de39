import { ByteBuffer } from '../../../core/byte-buffer.ts';
import type { LogEntry } from './log-entry.ts';

/** One of OTLP's two wire formats. */
export interface Encoding {
  readonly contentType: string;
  appendRecord(entry: LogEntry, output: ByteBuffer): void;
  /** A whole request, from runs of encoded records by the name of their scope. */
  request(scopes: Map<string, Uint8Array[]>): Uint8Array;
  /** May throw on an answer that is not OTLP. */
  readPartialSuccess(answer: Buffer): { rejected: number; message: string };
  /** The message of an error answer. May throw likewise. */
  readStatus(answer: Buffer): string;
}

export function nanosecondsOf(milliseconds: number): bigint {
  const whole = Math.floor(milliseconds);
  return BigInt(whole) * 1_000_000n + BigInt(Math.round((milliseconds - whole) * 1000) * 1000);
}

/** A buffer that a request seldom outgrows. */
export function bufferFor(scopes: Map<string, Uint8Array[]>): ByteBuffer {
  return new ByteBuffer([...scopes.values()].flat().reduce((sum, run) => sum + run.length, 4096));
}
