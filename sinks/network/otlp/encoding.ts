import type { ByteBuffer } from '../../../core/codec/byte-buffer.ts';
import type { LogLevels } from '../../../core/levels.ts';
import { plainValue } from '../plain-value.ts';
import { textOf } from '../record-parts.ts';
import type { Constant } from './flat-frame.ts';
import { Fragment, KeyList } from './json-scalars.ts';
import type { LogEntry } from './log-entry.ts';

/** One of OTLP's two wire formats. */
export interface Encoding {
  readonly contentType: string;
  appendRecord(entry: LogEntry, output: ByteBuffer): void;
  /** From runs of encoded records, by the name of their scope. */
  appendRequest(scopes: Map<string, Uint8Array[]>, output: ByteBuffer): void;
  /** May throw on an answer that is not OTLP. */
  readPartialSuccess(answer: Buffer): { rejected: number; message: string };
  /** The message of an error answer. May throw likewise. */
  readStatus(answer: Buffer): string;
}

/** Makes the start of each attribute once for a frame's list of keys. */
export function perKeyList(spell: (key: string) => string): (keys: readonly string[]) => KeyList {
  const known = new WeakMap<readonly string[], KeyList>();
  return (keys) => {
    let starts = known.get(keys);
    if (!starts) {
      starts = new KeyList(keys, spell);
      known.set(keys, starts);
    }
    return starts;
  };
}

type AppendHeadline = (entry: LogEntry, output: ByteBuffer) => void;

/** Encodes the level and the body only once for a message that keeps coming. */
export function rememberingConstants(append: AppendHeadline): AppendHeadline {
  const known = new WeakMap<
    Constant,
    { level: LogLevels; severityText: string; headline: Fragment }
  >();
  return (entry, output) => {
    const { level, severityText, frame } = entry;
    const last = frame?.constant && known.get(frame.constant);
    if (last?.level === level && last.severityText === severityText)
      return last.headline.appendTo(output);
    const start = output.length;
    append(entry, output);
    if (!frame?.constant || last) return;
    known.set(frame.constant, {
      level,
      severityText,
      headline: new Fragment(output.bytes.subarray(start, output.length)),
    });
  };
}

/**
 * The decoders for C++, Java and Python refuse a whole request that is 100 messages deep. An
 * attribute's value lies 5 deep, and each object in it adds 3.
 */
const MAX_DEPTH = 30;

/** As `plainValue`, but what lies too deep becomes JSON text. */
export function valueAtDepth(given: unknown, depth: number): unknown {
  const value = plainValue(given);
  const nests = typeof value === 'object' && value !== null && !(value instanceof Uint8Array);
  return nests && depth >= MAX_DEPTH ? textOf(given) : value;
}
