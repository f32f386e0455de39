import { bytesOf } from '../../core/codec/byte-buffer.ts';
import { splitError } from '../../core/codec/error-parts.ts';
import { type Fields, isFields, setField } from '../../core/record.ts';
import { StandIn } from '../plan/stand-ins.ts';

/** JSON text for a decoded value; `undefined` for `undefined`. */
export function stringify(value: unknown): string | undefined {
  return JSON.stringify(toJsonValue(value));
}

/** The JSON form of a decoded value (see docs/values.md). Parts that need no change are shared. */
export function toJsonValue(value: unknown): unknown {
  if (typeof value === 'bigint') return value.toString();
  if (typeof value !== 'object' || value === null) return value;
  if (isFields(value)) return convertFields(value);
  if (Array.isArray(value)) return value.map(toJsonValue);
  if (value instanceof Date) return value.toJSON();
  if (value instanceof Error) return convertFields(errorFields(value));
  if (value instanceof Set) return [...value].map(toJsonValue);
  if (value instanceof Map) {
    const hasTextKeys = [...value.keys()].every((key) => typeof key === 'string');
    return toJsonValue(hasTextKeys ? Object.fromEntries(value) : [...value]);
  }
  if (ArrayBuffer.isView(value) || value instanceof ArrayBuffer) {
    return bytesOf(value).toString('base64');
  }
  return value instanceof StandIn ? value.mark : value;
}

export function errorFields(error: Error): Fields {
  const { name, message, stack, rest } = splitError(error);
  return { name, message, stack, ...rest };
}

function convertFields(fields: Fields): Fields {
  let result = fields;
  for (const key of Object.keys(fields)) {
    const converted = toJsonValue(fields[key]);
    if (converted === fields[key]) continue;
    if (result === fields) result = { ...fields };
    setField(result, key, converted);
  }
  return result;
}
