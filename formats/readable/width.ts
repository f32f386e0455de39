import { IS_BUN } from '../../core/environment.ts';

const PRINTABLE_ASCII = /^[ -~]*$/;
/** What a terminal draws as one character: a flag, or a base with its marks and joined emoji. */
const CLUSTER =
  /\p{RI}\p{RI}|.(?:\p{M}|\p{Emoji_Modifier}|[\u{e0020}-\u{e007f}]|\u200d\p{Extended_Pictographic}?)*/gsu;
const WIDE =
  /^[\u1100-\u115f\u2e80-\u303e\u3041-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}\p{Emoji_Presentation}]|^\p{Emoji}\ufe0f/u;
const INVISIBLE = /^[\p{M}\p{Cf}]/u;

export function isPrintableAscii(text: string): boolean {
  return PRINTABLE_ASCII.test(text);
}

/** How many columns a line of escaped, unstyled text takes. */
export function displayWidth(text: string): number {
  if (PRINTABLE_ASCII.test(text)) return text.length;
  if (IS_BUN) return Bun.stringWidth(text);
  // For Node and browsers. `string-width` would add several packages to every install.
  let width = 0;
  for (const cluster of clusters(text)) {
    width += WIDE.test(cluster) ? 2 : INVISIBLE.test(cluster) ? 0 : 1;
  }
  return width;
}

function clusters(text: string): string[] {
  return text.match(CLUSTER) ?? [];
}

export function spaces(count: number): string {
  return count > 0 ? ' '.repeat(count) : '';
}

/** The longest start of `text` that fits, or with `fromEnd` the longest end. */
export function fitting(text: string, width: number, fromEnd = false): string {
  const all = fromEnd ? clusters(text).reverse() : clusters(text);
  let kept = '';
  let used = 0;
  for (const cluster of all) {
    used += displayWidth(cluster);
    if (used > width) break;
    kept = fromEnd ? cluster + kept : kept + cluster;
  }
  return kept;
}

export function truncate(text: string, width: number, where: 'middle' | 'end' = 'end'): string {
  if (displayWidth(text) <= width) return text;
  const tail = where === 'middle' ? fitting(text, Math.floor(width / 2), true) : '';
  return `${fitting(text, width - 1 - displayWidth(tail))}…${tail}`;
}

export type Extent = [start: number, end: number];

/**
 * Where the lines of `text` lie when it is wrapped: at its line feeds, at spaces, after wide
 * characters (CJK has no spaces), and anywhere in a word that is longer than a line.
 */
export function wrap(text: string, width: number): Extent[] {
  const lines: Extent[] = [];
  const isAscii = PRINTABLE_ASCII.test(text);
  let start = 0;
  let used = 0;
  let at = 0;
  /** The last place to break: where the line would end, and the next one start and have got to. */
  let [end, resume, usedAtResume] = [0, 0, 0];
  /** Spaces that overrun the line are left out. */
  const endOfLine = (): number => (used > width && resume === at ? Math.max(start, end) : at);
  for (const cluster of isAscii ? text : clusters(text)) {
    const size = isAscii ? 1 : displayWidth(cluster);
    if (cluster[0] === '\n') {
      lines.push([start, endOfLine()]);
      [start, used] = [at + 1, 0];
    } else if (cluster === ' ') {
      if (resume !== at || end < start) end = at;
      [resume, usedAtResume] = [at + 1, ++used];
    } else {
      while (used + size > width && at > start) {
        if (end <= start) [end, resume, usedAtResume] = [endOfLine(), at, used];
        lines.push([start, end]);
        [start, used] = [resume, used - usedAtResume];
      }
      used += size;
      if (size > 1) [end, resume, usedAtResume] = [at + cluster.length, at + cluster.length, used];
    }
    at += cluster.length;
  }
  lines.push([start, endOfLine()]);
  return lines;
}
