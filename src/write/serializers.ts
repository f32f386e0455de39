import { isError } from '../../core/codec/error-parts.ts';
import { thrownMark } from '../../core/errors.ts';
import { type Check, check } from '../../core/options.ts';
import { type Fields, isFields, setField } from '../../core/record.ts';
import { isStyled } from '../../core/text/styled-text.ts';

type Serializer = (value: never) => unknown;
type Class = abstract new (...args: never[]) => unknown;

/** Functions that replace a value in the call: by top-level key or, in a `Map`, also by class. */
export type SerializersOption =
  Readonly<Record<string, Serializer>> | ReadonlyMap<string | Class, Serializer>;

export const aSerializers: Check = check(
  'an object of functions by key, or a Map of functions by key or class',
  (option) =>
    (option instanceof Map || isFields(option)) &&
    entriesOf(option as SerializersOption).every(
      ([key, serializer]) =>
        typeof serializer === 'function' && (typeof key === 'string' || !!key?.prototype),
    ),
);

export class Serializers {
  readonly #byKey = new Map<string, Serializer>();
  readonly #byPrototype = new Map<object, Serializer>();

  constructor(option: SerializersOption) {
    for (const [key, serializer] of entriesOf(option)) {
      if (typeof key === 'string') this.#byKey.set(key, serializer);
      else this.#byPrototype.set(key.prototype, serializer);
    }
  }

  get keys(): string[] {
    return [...this.#byKey.keys()];
  }

  /** For the encoder: what replaces an instance at any depth, or else the instance itself. */
  get forInstances(): ((value: object) => unknown) | undefined {
    if (this.#byPrototype.size === 0) return undefined;
    return (value) => {
      const serializer = this.#forClassOf(value);
      return serializer ? serializer(value as never) : value;
    };
  }

  /** As `apply`. An error that is all the call has to say still gives the record its message. */
  applyToBody(body: unknown, hasMessage: boolean): unknown {
    const result = this.apply(body);
    if (result === body || hasMessage || !isError(body)) return result;
    return { message: guarded(() => body.message), ...(result as Fields) };
  }

  /** For an argument or a layer, which is left as it is. What replaces an error goes under `error`. */
  apply(value: unknown): unknown {
    try {
      if (typeof value !== 'object' || value === null || isStyled(value)) return value;
      const forError = isError(value) && this.#forError(value);
      if (forError) return { error: guarded(() => forError(value as never)) };
      if (forError === undefined) return value;
      const hasKey = [...this.#byKey.keys()].some((key) => Object.hasOwn(value, key));
      const isOwnBusiness = 'toJSON' in value || this.#forClassOf(value);
      return hasKey && !isOwnBusiness ? this.#applyToFields(value as Fields) : value;
    } catch {
      // A revoked Proxy, which the encoder has a mark for.
      return value;
    }
  }

  /** The nearest class wins. */
  #forClassOf(value: object): Serializer | undefined {
    for (let type = Object.getPrototypeOf(value); type; type = Object.getPrototypeOf(type)) {
      const serializer = this.#byPrototype.get(type);
      if (serializer) return serializer;
    }
    return undefined;
  }

  #forError(error: Error): Serializer | undefined {
    return this.#byKey.get('error') ?? this.#byKey.get('err') ?? this.#forClassOf(error);
  }

  #applyToFields(fields: Fields): Fields {
    const result: Fields = {};
    for (const key of Object.keys(fields)) {
      const serializer = this.#byKey.get(key);
      const replace = (value: unknown): unknown =>
        serializer && value !== undefined ? serializer(value as never) : value;
      setField(
        result,
        key,
        guarded(() => replace(fields[key])),
      );
    }
    return result;
  }
}

function entriesOf(option: SerializersOption): [string | Class, Serializer][] {
  return option instanceof Map ? [...option] : Object.entries(option);
}

function guarded(produce: () => unknown): unknown {
  try {
    return produce();
  } catch (thrown) {
    return thrownMark(thrown);
  }
}
