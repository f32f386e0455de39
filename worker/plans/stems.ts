import { SHORT_GROUPS, STEMS_BYTES } from './kernel-memory.ts';

/**
 * The table with which the kernel finds stems of three or four small letters, 16 places at a time.
 * For each of four positions and each letter it has a byte, whose bits are the groups of stems with
 * that letter there. Stems that share a group can find a word made of both, which does no harm.
 */
export function stemTable(stems: readonly string[]): Uint8Array {
  const table = new Uint8Array(STEMS_BYTES);
  stems.forEach((stem, index) => {
    const group =
      stem.length === 3 ? index % SHORT_GROUPS : SHORT_GROUPS + (index % (8 - SHORT_GROUPS));
    for (let position = 0; position < stem.length; position++) {
      const at = position * 32 + (stem.charCodeAt(position) & 31);
      table[at] = (table[at] as number) | (1 << group);
    }
  });
  return table;
}
