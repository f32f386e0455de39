import { thrownMark } from '../errors.ts';
import type { Fields } from '../record.ts';
import type { KeyRule } from '../redaction.ts';
import { OBJECT } from './frame.ts';
import * as Output from './frame-output.ts';

interface Target extends Output.FrameOutput {
  writeValue(value: unknown, depth: number, rule: KeyRule | undefined): void;
}

/** Writes an object that has exactly one shape's keys. */
export type CompiledShape = (target: Target, fields: Fields, depth: number) => void;

const HELPERS = { ...Output, thrownMark };

/** Reads field number `n`, unless it is hidden, and writes it. */
const fieldSource = (n: number, isHidden: boolean): string => `
  try { value = ${isHidden ? `rule.hide(fields, key${n})` : `fields[key${n}]`}; } catch (thrown) { value = thrownMark(thrown); }
  end = -1;
  if (position + ${Output.MAX_SCALAR_BYTES} > limit);
  else if (typeof value === 'string') {
    if (value.length < ${Output.SHORT_TEXT}) end = putAscii(bytes, view, position, value);
    if (end < 0) end = putUtf8(bytes, view, position, value);
  }
  else if (typeof value === 'number') end = putNumber(bytes, view, position, value);
  else if (typeof value === 'boolean') end = putBoolean(bytes, position, value);
  if (end >= 0) position = end;
  else {
    target.position = position;
    target.writeValue(value, depth, rule${n});
    ({ bytes, view, position, limit } = target);
  }`;

/**
 * Unrolls the encoder's loop for one shape. With code of its own for each field, the engine learns
 * that field's slot and type, and drops every other branch. No text of the user's enters the source.
 * Returns `undefined` where code may not be generated.
 */
export function compileShape(
  id: number,
  keys: readonly string[],
  rule: KeyRule | undefined,
): CompiledShape | undefined {
  const rules = keys.map((key) => rule?.below(key));
  const source = `'use strict';
    const { putAscii, putUtf8, putNumber, putBoolean, thrownMark } = helpers;
    ${keys.map((_, n) => `const key${n} = keys[${n}], rule${n} = rules[${n}] ?? undefined;`).join('')}
    return function writeShape(target, fields, depth) {
      target.writeTagged(${OBJECT}, ${id});
      let { bytes, view, position, limit } = target;
      let value, end;
      ${rules.map((below, n) => fieldSource(n, below === null)).join('')}
      target.position = position;
    };`;
  try {
    const build = new Function('helpers', 'keys', 'rules', 'rule', source);
    return build(HELPERS, keys, rules, rule);
  } catch {
    return undefined;
  }
}
