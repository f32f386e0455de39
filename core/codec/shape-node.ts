import type { KeyRule } from '../../features/redaction/key-rule.ts';
import type { Fields } from '../record.ts';
import type { BoundedOutput } from './bounded-output.ts';

/** What compiled code uses of the encoder. */
interface Target extends BoundedOutput {
  writeValue(at: number, value: unknown, depth: number, rule: KeyRule | undefined): number;
  countShape(node: ShapeNode): void;
}

/** Writes a plain object. It returns -1, and has read no field, if the object has another shape. */
export type CompiledShape = (target: Target, at: number, fields: Fields, depth: number) => number;

/** A node in the trie of key lists: the keys on the way from the root are its shape. */
export class ShapeNode {
  readonly key: string;
  readonly parent: ShapeNode | undefined;
  /** The characters of all its keys, which a frame leaves out but every output repeats. */
  readonly keyLength: number;
  id = -1;
  /** The child taken last. Checking it first saves a Map look-up for nearly every key. */
  recent: ShapeNode | undefined = undefined;
  children: Map<string, ShapeNode> | undefined = undefined;
  /** How often it was used since the count of all objects was `usedSince`. */
  uses = 0;
  usedSince = 0;
  compiled: CompiledShape | undefined = undefined;
  /** The redaction that is built into `compiled`. */
  compiledFor: KeyRule | undefined = undefined;
  /** The compiled shape that came after it last time. */
  next: ShapeNode | undefined = undefined;
  #rule: KeyRule | undefined = undefined;
  #ruleBelow: KeyRule | null = null;

  constructor(key: string, parent: ShapeNode | undefined) {
    this.key = key;
    this.parent = parent;
    this.keyLength = key.length + (parent?.keyLength ?? 0);
  }

  child(key: string): ShapeNode | undefined {
    const { recent } = this;
    if (recent !== undefined && recent.key === key) return recent;
    const child = this.children?.get(key);
    if (child !== undefined) this.recent = child;
    return child;
  }

  /** The shape with these keys after its own, if that has an id. */
  find(keys: readonly string[]): ShapeNode | undefined {
    const node = keys.reduce<ShapeNode | undefined>((parent, key) => parent?.child(key), this);
    return node && node.id >= 0 ? node : undefined;
  }

  /** `rule.below` for this node's key. A shape nearly always comes under the same rule. */
  below(rule: KeyRule): KeyRule | null {
    if (rule !== this.#rule) {
      this.#ruleBelow = rule.below(this.key);
      this.#rule = rule;
    }
    return this.#ruleBelow;
  }

  keys(): string[] {
    return this.parent ? [...this.parent.keys(), this.key] : [];
  }
}
