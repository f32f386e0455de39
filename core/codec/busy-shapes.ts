import type { KeyRule } from '../../features/redaction/key-rule.ts';
import type { Fields } from '../record.ts';
import { compileShape } from './shape-compiler.ts';
import type { CompiledShape, ShapeNode } from './shape-node.ts';

/**
 * A shape is compiled once it makes up this many of a run of objects. Code of its own pays only
 * while it stays in the processor's caches: with 50 shapes in turn, the shared loop is faster.
 */
const BUSY_USES = 1000;
const BUSY_WITHIN = 16_000;
const MAX_COMPILED = 32;

/**
 * Gives the busiest shapes code of their own, and guesses when to run it. A log call writes the same
 * message and shapes in the same order each time, so each remembers the shape that came after it.
 * A wrong guess costs only time, because the code checks the object's keys.
 */
export class BusyShapes {
  /** The message or shape that was written last. */
  last: ShapeNode;
  readonly #root: ShapeNode;
  #compiled = 0;
  #objects = 0;

  constructor(root: ShapeNode) {
    this.#root = root;
    this.last = root;
  }

  guess(rule: KeyRule | undefined): CompiledShape | undefined {
    const { next } = this.last;
    return next !== undefined && next.compiledFor === rule ? next.compiled : undefined;
  }

  /**
   * For an object that went through the shared loop. `before` was the `last` when it began. Returns
   * whether its shape has now become busy.
   */
  noteUse(node: ShapeNode, before: ShapeNode): boolean {
    before.next = node.compiled === undefined ? undefined : node;
    this.last = node;
    this.#objects = (this.#objects + 1) | 0;
    if (node.uses++ === 0) node.usedSince = this.#objects;
    if (node.uses < BUSY_USES) return false;
    node.uses = 0;
    const isBusy = (this.#objects - node.usedSince) >>> 0 <= BUSY_WITHIN;
    return isBusy && node.compiled === undefined && this.#compiled < MAX_COMPILED;
  }

  compile(node: ShapeNode, sample: Fields, rule: KeyRule | undefined): void {
    this.#compiled++;
    node.compiled = compileShape(node, sample, rule, this.#root);
    node.compiledFor = rule;
  }
}
