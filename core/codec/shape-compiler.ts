import { thrownMark } from '../errors.ts';
import type { KeyRule } from '../redaction.ts';
import { FALSE, TRUE } from './frame.ts';
import { MAX_SCALAR_BYTES, putNumber, putTag, putText } from './frame-output.ts';
import type { CompiledShape, ShapeNode } from './shape-node.ts';

const HELPERS = { putNumber, putTag, putText, thrownMark };

/** Reads field number `n`, unless it is hidden, and writes it. */
const fieldSource = (n: number, isHidden: boolean): string => `
  try { value = ${isHidden ? `rule.hide(fields, key${n})` : `fields[key${n}]`}; } catch (thrown) { value = thrownMark(thrown); }
  end = -1;
  if (at + ${MAX_SCALAR_BYTES} > limit);
  else if (typeof value === 'string') end = putText(bytes, view, at, value);
  else if (typeof value === 'number') end = putNumber(view, at, value);
  else if (typeof value === 'boolean') end = putTag(view, at, value ? ${TRUE} : ${FALSE});
  if (end >= 0) at = end;
  else {
    at = target.writeValue(at, value, depth, rule${n});
    ({ bytes, view, limit } = target);
  }`;

/**
 * Unrolls the encoder's loop for one shape. With code of its own, the engine learns the object's
 * layout and each field's type, and drops the comparison of keys and every other branch. No text of
 * the user's enters the source. Returns `undefined` where code may not be generated.
 */
export function compileShape(
  node: ShapeNode,
  rule: KeyRule | undefined,
): CompiledShape | undefined {
  const keys = node.keys();
  const rules = keys.map((key) => rule?.below(key));
  const source = `'use strict';
    const { ${Object.keys(HELPERS)} } = helpers;
    ${keys.map((_, n) => `const key${n} = keys[${n}], rule${n} = rules[${n}] ?? undefined;`).join('')}
    return function writeShape(target, from, fields, depth) {
      if (typeof fields.toJSON === 'function') return -1;
      const own = Object.keys(fields);
      if (own.length !== ${keys.length}${keys.map((_, n) => ` || own[${n}] !== key${n}`).join('')}) return -1;
      let { bytes, view, limit } = target;
      let at = target.beginShape(from, node), value, end;
      ${rules.map((below, n) => fieldSource(n, below === null)).join('')}
      return at;
    };`;
  try {
    return new Function('helpers', 'node', 'keys', 'rules', 'rule', source)(
      HELPERS,
      node,
      keys,
      rules,
      rule,
    );
  } catch {
    return undefined;
  }
}
