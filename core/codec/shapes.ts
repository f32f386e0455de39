/**
 * The shape table names each list of keys once, so that frames carry values only. It is append-only
 * shared memory, a run of `u32 byte length, keys as a JSON array`; an entry's index is its id. An
 * entry is written before any frame that uses it is published.
 */

import { Buffer } from 'node:buffer';
import type { KeyRule } from '../redaction.ts';
import { type Bytes, viewOf } from './byte-buffer.ts';
import { type CompiledShape, compileShape } from './shape-compiler.ts';
import { Sightings } from './sightings.ts';

export const SHAPE_TABLE_BYTES: number = 256 * 1024;
const MAX_NODES = 16_384;
const MAX_KEYS = 64;
const MAX_TRUSTED = 256;
const CONSTANT_SLOTS = 512;
const MAX_CONSTANT_LENGTH = 128;
const REPEATS = 16;
/**
 * A shape is compiled once it makes up this many of a run of objects. Code of its own pays only
 * while it stays in the processor's caches: with 50 shapes in turn, the shared loop is faster.
 */
const BUSY_USES = 1000;
const BUSY_WITHIN = 16_000;
const MAX_COMPILED = 32;

const hasOwn = Object.prototype.hasOwnProperty;

/** A shape's keys, and the nodes from the root on that they lead through. */
interface Route {
  readonly keys: readonly string[];
  readonly nodes: readonly ShapeNode[];
}

/** A node in the trie of key lists: the keys on the way from the root are its shape. */
export class ShapeNode {
  readonly key: string;
  readonly parent: ShapeNode | undefined;
  /** The characters of all its keys, which a frame leaves out but every output repeats. */
  readonly keyLength: number;
  id = -1;
  /** How often it was used since the writer's count of objects was `usedSince`. */
  uses = 0;
  usedSince = 0;
  compiled: CompiledShape | undefined = undefined;
  /** The redaction that is built into `compiled`. */
  compiledFor: KeyRule | undefined = undefined;
  /** The way to a compiled shape that starts with this node's keys, if there is one. */
  route: Route | undefined = undefined;
  /** The child taken last. Checking it first saves a Map look-up for nearly every key. */
  recent: ShapeNode | undefined = undefined;
  children: Map<string, ShapeNode> | undefined = undefined;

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

  keys(): string[] {
    return this.parent ? [...this.parent.keys(), this.key] : [];
  }
}

export class ShapeWriter {
  readonly root: ShapeNode = new ShapeNode('', undefined);
  readonly #table: Bytes | undefined;
  readonly #sightings = new Sightings();
  readonly #constants: string[] = new Array(CONSTANT_SLOTS).fill('');
  /** A constant's id or, below zero, how many more times in a row it has to come. */
  readonly #constantStates = new Int32Array(CONSTANT_SLOTS).fill(-REPEATS);
  #used = 0;
  #shapes = 0;
  #nodes = 0;
  #trusted = 0;
  #compiled = 0;
  #objects = 0;

  /** Without a table, every object carries its keys. */
  constructor(table?: Bytes) {
    this.#table = table;
  }

  /** The shape of an object, if that is compiled for `rule`. It reads no value. */
  findCompiled(fields: object, rule: KeyRule | undefined): ShapeNode | undefined {
    this.#objects = (this.#objects + 1) | 0;
    let { route } = this.root;
    if (route === undefined) return undefined;
    let { keys } = route;
    let count = 0;
    // Comparing with a list is faster than walking the trie, which is asked only at a fork.
    for (const key in fields) {
      if (!hasOwn.call(fields, key)) continue;
      if (count === keys.length || key !== keys[count]) {
        route = (route.nodes[count] as ShapeNode).child(key)?.route;
        if (route === undefined) return undefined;
        keys = route.keys;
      }
      count++;
    }
    const node = route.nodes[count] as ShapeNode;
    return node.compiled !== undefined && node.compiledFor === rule ? node : undefined;
  }

  noteUse(node: ShapeNode, rule: KeyRule | undefined): void {
    if (node.uses++ === 0) node.usedSince = this.#objects;
    if (node.uses < BUSY_USES) return;
    node.uses = 0;
    const isBusy = (this.#objects - node.usedSince) >>> 0 <= BUSY_WITHIN;
    if (!isBusy || node.compiled || this.#compiled === MAX_COMPILED) return;
    this.#compiled++;
    const keys = node.keys();
    node.compiled = compileShape(node.id, keys, rule);
    node.compiledFor = rule;
    const nodes: ShapeNode[] = [];
    for (let step: ShapeNode | undefined = node; step; step = step.parent) nodes.unshift(step);
    const route = { keys, nodes };
    for (const step of nodes) step.route ??= route;
  }

  /**
   * Gives a key list an id, or returns -1 if it has to travel inline. `willRepeat` says that these
   * very bytes will be sent again and again, so there may never be a second sighting to wait for.
   */
  admit(keys: readonly string[], willRepeat: boolean): number {
    if (!this.#table || keys.length > MAX_KEYS || this.#nodes + keys.length > MAX_NODES) return -1;
    if (this.#isFirstSighting(keys) && !(willRepeat && this.#trusted++ < MAX_TRUSTED)) return -1;
    const id = this.#append(keys);
    if (id < 0) return -1;
    let node = this.root;
    for (const key of keys) node = node.child(key) ?? this.#addChild(node, key);
    node.id = id;
    return id;
  }

  /**
   * The id of a message that keeps coming, or -1. Its slot is picked from three characters, so a
   * message that never repeats pays for no hash, and a literal is matched by its pointer.
   */
  constant(text: string): number {
    const { length } = text;
    if (length < 4 || length > MAX_CONSTANT_LENGTH) return -1;
    const mix = length * 97 + text.charCodeAt(length >> 1) * 31 + text.charCodeAt(length - 1) * 7;
    const slot = (mix + text.charCodeAt(0)) & (CONSTANT_SLOTS - 1);
    const state = this.#constantStates[slot] as number;
    if (this.#constants[slot] === text) return state >= 0 ? state : this.#repeat(text, slot, state);
    if (state < 0) {
      this.#constants[slot] = text;
      this.#constantStates[slot] = -REPEATS;
    }
    return -1;
  }

  #repeat(text: string, slot: number, state: number): number {
    const next = state < -1 ? state + 1 : this.#append([text]);
    this.#constantStates[slot] = next === -1 && state === -1 ? -(2 ** 31) : next;
    return Math.max(next, -1);
  }

  #append(keys: readonly string[]): number {
    const table = this.#table;
    const entry = JSON.stringify(keys);
    const size = Buffer.byteLength(entry);
    if (!table || size > 4096 || this.#used + 4 + size > SHAPE_TABLE_BYTES) return -1;
    table.utf8Write(entry, this.#used + 4, size);
    viewOf(table).setUint32(this.#used, size, true);
    this.#used += 4 + size;
    return this.#shapes++;
  }

  /** A list is admitted when it is seen again, so that ever-new keys do not use up the table. */
  #isFirstSighting(keys: readonly string[]): boolean {
    let hash = 1;
    for (const key of keys) {
      for (let index = 0; index < key.length && index < 256; index++) {
        hash = Math.imul(hash ^ key.charCodeAt(index), 0x01000193);
      }
      hash = Math.imul(hash, 31) + 1;
    }
    return !this.#sightings.isRepeat(hash | 0);
  }

  #addChild(parent: ShapeNode, key: string): ShapeNode {
    const child = new ShapeNode(key, parent);
    parent.children ??= new Map();
    parent.children.set(key, child);
    this.#nodes++;
    return child;
  }
}

export class ShapeReader {
  readonly #table: Bytes;
  readonly #view: DataView;
  readonly #shapes: (readonly string[])[] = [];
  #position = 0;

  constructor(table: Bytes) {
    this.#table = table;
    this.#view = viewOf(table);
  }

  keys(id: number): readonly string[] {
    while (id >= this.#shapes.length) {
      const start = this.#position + 4;
      const end = start + this.#view.getUint32(this.#position, true);
      this.#shapes.push(JSON.parse(this.#table.utf8Slice(start, end)));
      this.#position = end;
    }
    return this.#shapes[id] as readonly string[];
  }
}
