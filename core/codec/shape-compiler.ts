import type { KeyRule } from '../../features/redaction/key-rule.ts';
import { thrownMark } from '../errors.ts';
import { type Fields, isFields } from '../record.ts';
import { ARRAY, DATE, FALSE, OBJECT, TRUE } from './frame.ts';
import {
  MAX_SCALAR_BYTES,
  putFloat,
  putNumber,
  putTag,
  putTagged,
  putText,
} from './frame-output.ts';
import type { CompiledShape, ShapeNode } from './shape-node.ts';

const HELPERS = { putFloat, putNumber, putTag, putTagged, putText, thrownMark };

/** Nested values are unrolled until the code covers this many. The engine optimises no huge function. */
const MAX_VALUES = 48;

const HAS_ROOM = `at + ${MAX_SCALAR_BYTES} <= limit`;
/** The encoder may have moved the frame. */
const RELOAD = '({ bytes, view, limit } = target);';

type Rule = KeyRule | undefined;

/** A test of whether a value is like the sample, and the code that writes it if it is. */
type Unrolled = [test: string, code: string];

/**
 * Unrolls the encoder's loop for one shape, and for the objects, arrays and dates that `sample` has
 * inside it. With code of its own, the engine learns each object's layout and each field's type, and
 * drops the comparison of keys and every other branch. Returns `undefined` where code may not be
 * generated.
 */
export function compileShape(
  node: ShapeNode,
  sample: Fields,
  rule: Rule,
  root: ShapeNode,
): CompiledShape | undefined {
  const source = new Source(root);
  const [test, body] = source.object('fields', node, sample, rule, 0);
  const code = `'use strict';
    const { ${Object.keys(HELPERS)} } = helpers;
    ${source.constants.map((_, n) => `const constant${n} = constants[${n}];`).join('')}
    return function writeShape(target, from, fields, depth) {
      let at = from, end, keys;
      if (!(${test})) return -1;
      let { bytes, view, limit } = target;
      ${body}
      return at;
    };`;
  try {
    return new Function('helpers', 'constants', code)(HELPERS, source.constants);
  } catch {
    return undefined;
  }
}

/** In each method, `name` is the variable that holds the value, and `level` is how deep that lies. */
class Source {
  /** Keys are among them, so that no text of the user's enters the source. */
  readonly constants: unknown[] = [];
  readonly #root: ShapeNode;
  #values = 0;

  constructor(root: ShapeNode) {
    this.#root = root;
  }

  object(name: string, node: ShapeNode, sample: Fields, rule: Rule, level: number): Unrolled {
    const keys = node.keys();
    // The first test tells the engine the object's layout, which then settles all the others.
    const test = [
      `typeof ${name}.toJSON !== 'function'`,
      `Object.getPrototypeOf(${name}) === Object.prototype`,
      `(keys = Object.keys(${name})).length === ${keys.length}`,
      ...keys.map((key, n) => `keys[${n}] === ${this.#constant(key)}`),
    ];
    const fields = keys.map((key) => {
      const field = `value${this.#values++}`;
      const below = rule?.below(key);
      const read =
        below === null
          ? `${this.#constant(rule)}.hide(${name}, ${this.#constant(key)})`
          : `${name}[${this.#constant(key)}]`;
      return `let ${field};
        try { ${field} = ${read}; } catch (thrown) { ${field} = thrownMark(thrown); }
        ${this.#value(field, sample[key], below === null ? rule?.inside(key) : below, level + 1)}`;
    });
    const begin = `target.countShape(${this.#constant(node)});
      at = putTagged(view, at, ${OBJECT}, ${node.id});`;
    return [test.join(' && '), begin + fields.join('')];
  }

  #array(name: string, sample: unknown, rule: Rule, level: number): Unrolled {
    const item = `value${this.#values++}`;
    const code = `const { length } = ${name};
      at = putTagged(view, at, ${ARRAY}, length);
      let index = 0;
      for (; index < length && target.room(at) >= 0; index++) {
        const ${item} = ${name}[index];
        ${this.#value(item, sample, rule, level + 1)}
      }
      if (index < length) { at = target.cutItems(offset, at, index, length); ${RELOAD} }`;
    return [`typeof ${name}.toJSON !== 'function' && Array.isArray(${name})`, code];
  }

  #nested(name: string, sample: unknown, rule: Rule, level: number): Unrolled | undefined {
    if (this.#values >= MAX_VALUES) return undefined;
    if (Array.isArray(sample))
      return rule?.hasPaths ? undefined : this.#array(name, sample[0], rule, level);
    if (sample instanceof Date)
      return [`${name} instanceof Date`, `at = putFloat(view, at, ${DATE}, ${name}.getTime());`];
    if (!isFields(sample)) return undefined;
    const node = this.#root.find(Object.keys(sample));
    return node && this.object(name, node, sample, rule, level);
  }

  #value(name: string, sample: unknown, rule: Rule, level: number): string {
    const depth = `depth + ${level}`;
    const byEncoder = `{
      at = target.writeValue(at, ${name}, ${depth}, ${this.#constant(rule)}); ${RELOAD}
    }`;
    const [test, body] = this.#nested(name, sample, rule, level) ?? [];
    if (test !== undefined) {
      return `{
        const offset = at - target.start;
        try {
          const isObject = typeof ${name} === 'object' && ${name} !== null;
          if (isObject && ${test} && ${HAS_ROOM} && target.enterIfOrdinary(at, ${name}, ${depth})) {
            ${body}
          } else ${byEncoder}
        } catch (thrown) { at = target.writeThrown(offset, thrown); ${RELOAD} }
        target.leave(at, ${depth});
      }`;
    }
    return `end = -1;
      if (!(${HAS_ROOM}));
      else if (typeof ${name} === 'string') end = putText(bytes, view, at, ${name});
      else if (typeof ${name} === 'number') end = putNumber(view, at, ${name});
      else if (typeof ${name} === 'boolean') end = putTag(view, at, ${name} ? ${TRUE} : ${FALSE});
      if (end >= 0) at = end; else ${byEncoder}`;
  }

  #constant(value: unknown): string {
    if (!this.constants.includes(value)) this.constants.push(value);
    return `constant${this.constants.indexOf(value)}`;
  }
}
