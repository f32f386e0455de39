import { Buffer } from 'node:buffer';
import { HEADER_BYTES, TARGETS_AT } from './layout.ts';

export * from './layout.ts';

/** A message without any of these needs no rendering, even beside a body. */
export const PLACEHOLDER_SIGN: RegExp = /[%{}]/;

/** A subclass comes before its parent. */
export const BINARY_TYPES = [
  Buffer,
  Uint8Array,
  ArrayBuffer,
  DataView,
  Int8Array,
  Uint8ClampedArray,
  Int16Array,
  Uint16Array,
  Int32Array,
  Uint32Array,
  Float32Array,
  Float64Array,
  BigInt64Array,
  BigUint64Array,
] as const;

/** What the labels part holds. */
export interface Labels {
  category?: string;
  tags?: readonly string[];
  prefix?: string;
  /** A level of the logger's own. The header then has the nearest built-in level below it. */
  levelName?: string;
  levelNumber?: number;
}

/** Whether sequence number `a` comes after `b`, across 32-bit overflow. */
export function isAfter(a: number, b: number): boolean {
  return ((a - b) | 0) > 0;
}

/** Where the values of the frame at `at` begin. */
export function partsAt(view: DataView, at: number): number {
  return at + HEADER_BYTES + 4 * view.getUint16(at + TARGETS_AT, true);
}

/** How a frame names a sink. It depends on the name alone, so it holds across runs. Never 0. */
export function addressOf(sinkName: string): number {
  let hash = 0x811c9dc5;
  for (let index = 0; index < sinkName.length; index++) {
    hash = Math.imul(hash ^ sinkName.charCodeAt(index), 0x01000193);
  }
  return hash >>> 0 || 1;
}

/** A frame that names no sink is for all of them. */
export function isAddressedTo(view: DataView, at: number, address: number): boolean {
  const end = partsAt(view, at);
  for (let target = at + HEADER_BYTES; target < end; target += 4) {
    if (view.getUint32(target, true) === address) return true;
  }
  return end === at + HEADER_BYTES;
}
