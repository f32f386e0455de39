/** Steps over encoded values. Nothing else in the kernel reads a value that has not passed here. */
import * as Frame from '../core/codec/layout';
import { contentOf, DECLINED, operandOf, tagOf } from './bytes';
import { keysOf } from './shapes';

/** The address after a value, or `DECLINED` if no plan takes it or it runs past `limit`. */
export function skipValue(value: i32, limit: i32): i32 {
  if (value >= limit) return DECLINED;
  switch (tagOf(value)) {
    case Frame.UNDEFINED:
    case Frame.NULL:
    case Frame.FALSE:
    case Frame.TRUE:
      return value + 1;
    case Frame.INT32:
      return value + 5;
    case Frame.FLOAT64:
    case Frame.DATE:
      return value + 9;
    case Frame.UTF8:
      return skipText(value, limit);
    case Frame.BIGINT:
      return tagOf(value + 1) === Frame.UTF8 ? skipText(value + 1, limit) : DECLINED;
    case Frame.ARRAY:
      return skipValues(contentOf(value), operandOf(value), limit);
    case Frame.OBJECT: {
      const keys = keysOf(value);
      return keys === DECLINED ? DECLINED : skipValues(contentOf(value), operandOf(keys), limit);
    }
    default:
      return DECLINED;
  }
}

export function skipText(text: i32, limit: i32): i32 {
  return u32(operandOf(text)) < u32(limit - text) ? afterText(text) : DECLINED;
}

export function afterText(text: i32): i32 {
  return contentOf(text) + operandOf(text);
}

/** For a value that `skipValue` has taken. */
export function after(value: i32): i32 {
  return skipValue(value, i32.MAX_VALUE);
}

function skipValues(first: i32, count: u32, limit: i32): i32 {
  let at = first;
  for (let left = count; left > 0 && at !== DECLINED; left--) at = skipValue(at, limit);
  return at;
}
