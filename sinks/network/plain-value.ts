import { bytesOf } from '../../core/codec/byte-buffer.ts';
import { splitError } from '../../core/codec/error-parts.ts';
import { isFields } from '../../core/record.ts';

/**
 * A value for an encoding that, unlike JSON, has bytes and 64-bit integers: a primitive, a Buffer,
 * an array or a plain object. What those two hold is left for the caller to convert as it goes.
 */
export function plainValue(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (isFields(value) || Array.isArray(value)) return value;
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Error) {
    const { rest, ...headline } = splitError(value);
    return { ...headline, ...rest };
  }
  if (value instanceof Set) return [...value];
  if (value instanceof Map) {
    const entries = [...value];
    return entries.every(([key]) => typeof key === 'string')
      ? Object.fromEntries(entries)
      : entries;
  }
  return ArrayBuffer.isView(value) || value instanceof ArrayBuffer ? bytesOf(value) : String(value);
}

export function isInt64(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}
