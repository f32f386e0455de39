import {
  HASH_FACTOR,
  HASH_SHIFT,
  LETTERS_BYTES,
  SHORT_GROUPS,
  STEMS_BYTES,
} from '../../worker/plans/kernel-memory.ts';

/**
 * The two tables with which the kernel finds stems of three or four letters, and tokens' prefixes.
 *
 * The first finds candidates, 16 places at a time. For each of four positions and each letter it has a
 * byte, whose bits are the groups of stems with that letter there. Stems that share a group can find a
 * word made of both, so the second table has a bit for the hash of each stem, and of each prefix.
 */
export function stemTables(stems: readonly string[], prefixes: readonly string[]): Uint8Array {
  const table = new Uint8Array(STEMS_BYTES);
  const setBit = (at: number, bit: number): void => {
    table[at] = (table[at] as number) | (1 << bit);
  };
  const list = (text: string): void => {
    const word = [...text].reduceRight((rest, letter) => (rest << 8) | letter.charCodeAt(0), 0);
    const hash = Math.imul(word, HASH_FACTOR) >>> HASH_SHIFT;
    setBit(LETTERS_BYTES + (hash >> 3), hash & 7);
  };
  [...new Set(stems)].forEach((stem, index) => {
    const group =
      stem.length === 3 ? index % SHORT_GROUPS : SHORT_GROUPS + (index % (8 - SHORT_GROUPS));
    for (let position = 0; position < stem.length; position++)
      setBit(position * 32 + (stem.charCodeAt(position) & 31), group);
    list(stem);
  });
  // The fourth byte keeps a prefix apart from a stem.
  for (const prefix of prefixes) list(`${prefix.slice(0, 3)}\x01`);
  return table;
}
