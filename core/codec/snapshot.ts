import { Decoder } from './decoder.ts';
import { Encoder } from './encoder.ts';

/** A live value as a format would get it: without cycles, getters, classes or `toJSON`. */
export function snapshot(value: unknown): unknown {
  if (value === null || (typeof value !== 'object' && typeof value !== 'function')) return value;
  return new Decoder().unpack(new Encoder().pack(value));
}
