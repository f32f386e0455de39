/**
 * The shape table names each list of keys once, so that frames carry values only. It is append-only
 * shared memory, a run of `u32 byte length, keys as a JSON array`; an entry's index is its id. An
 * entry is written before any frame that uses it is published.
 */
import { type Bytes, viewOf } from './byte-buffer.ts';

export const SHAPE_TABLE_BYTES: number = 256 * 1024;
const MAX_NODES = 16_384;
const MAX_KEYS = 64;
const MAX_TRUSTED = 256;
const SIGHTINGS = 4096;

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

  constructor(key: string, parent: ShapeNode | undefined) {
    this.key = key;
    this.parent = parent;
    this.keyLength = key.length + (parent?.keyLength ?? 0);
  }

  find(key: string): ShapeNode | undefined {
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
  #sightings: Int32Array | undefined;
  #used = 0;
  #shapes = 0;
  #nodes = 0;
  #trusted = 0;

  /** Without a table, every object carries its keys. */
  constructor(table?: Bytes) {
    this.#table = table;
  }

  /**
   * Gives a key list an id, or returns -1 if it has to travel inline. `willRepeat` says that these
   * very bytes will be sent again and again, so there may never be a second sighting to wait for.
   */
  admit(keys: readonly string[], willRepeat: boolean): number {
    const table = this.#table;
    if (!table || keys.length > MAX_KEYS || this.#nodes + keys.length > MAX_NODES) return -1;
    if (this.#isFirstSighting(keys) && !(willRepeat && this.#trusted++ < MAX_TRUSTED)) return -1;
    const entry = JSON.stringify(keys);
    const size = Buffer.byteLength(entry);
    if (size > 4096 || this.#used + 4 + size > SHAPE_TABLE_BYTES) return -1;
    table.utf8Write(entry, this.#used + 4, size);
    table.writeUInt32LE(size, this.#used);
    this.#used += 4 + size;

    let node = this.root;
    for (const key of keys) node = node.find(key) ?? this.#addChild(node, key);
    node.id = this.#shapes++;
    return node.id;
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
    this.#sightings ??= new Int32Array(SIGHTINGS);
    const slot = (hash ^ (hash >>> 16)) & (SIGHTINGS - 1);
    if (this.#sightings[slot] === (hash | 0)) return false;
    // Two lists that take turns in one slot stay inline: slower, never wrong.
    this.#sightings[slot] = hash;
    return true;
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
