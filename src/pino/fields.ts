import { isError, joinError } from '../../core/codec/error-parts.ts';
import { thrownMark } from '../../core/errors.ts';
import { type Fields, isFields, setField } from '../../core/record.ts';

export type Serializers = Readonly<Record<string, (value: never) => unknown>>;

/** What pino makes of a call's first argument. */
export function mergingObjectOf(given: object): object {
  if (isError(given)) return { err: given };
  if (isFields(given)) return given;
  if ('method' in given && 'headers' in given) return { req: given };
  if ('setHeader' in given) return { res: given };
  return Symbol.iterator in given || given instanceof Date ? { value: given } : given;
}

/** Applies serializers by key. pino's `err` becomes `error`, which formats and sinks look for. */
export function serialize(given: object, serializers: Serializers): Fields {
  const fields: Fields = {};
  for (const key of Object.keys(given)) {
    try {
      const value = (given as Fields)[key];
      const serializer = Object.hasOwn(serializers, key) && value !== undefined && serializers[key];
      const result = serializer ? serializer(value as never) : value;
      if (key === 'err' && isError(value) && !('error' in given)) fields.error = asError(result);
      else setField(fields, key, result);
    } catch (thrown) {
      setField(fields, key, thrownMark(thrown));
    }
  }
  return fields;
}

/** pino's serializer for errors gives a plain `{ type, message, stack }`. */
function asError(value: unknown): unknown {
  if (isError(value) || typeof value !== 'object' || value === null) return value;
  const { type, name = type, message, stack, ...rest } = value as Fields;
  if (typeof name !== 'string' || typeof message !== 'string' || typeof stack !== 'string')
    return value;
  return joinError({ name, message, stack, rest });
}
