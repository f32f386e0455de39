import { StyledText, type StyleRange } from '../../core/text/styled-text.ts';
import { memoize } from '../parts/memoize.ts';
import { readAnsi } from '../style/ansi.ts';
import { dottedStyle, unknownToken } from '../style/tokens.ts';
import { Markup } from './message.ts';

const CLOSE = '</>';
const TAG = /<\/>|<([a-z#][\w#.,() -]{0,99})>/gi;

interface Tag {
  at: number;
  size: number;
  /** Absent from a closing tag. */
  style: string | undefined;
}

const parse = memoize((source): StyledText => {
  const tags = Array.from(source.matchAll(TAG), (match): Tag => {
    return { at: match.index, size: match[0].length, style: match[1] };
  });
  // Any name may be a theme's colour. But if `<red>List<string></>` would leave a real style
  // open, then the unknown names were text.
  const isKnown = ({ style }: Tag): boolean => style === undefined || !unknownToken(style);
  let { closers, unclosed } = pair(tags);
  if (unclosed.some(isKnown)) ({ closers } = pair(tags.filter(isKnown)));

  const offsets = new Map<Tag, number>();
  const closing = new Set(closers.values());
  let text = '';
  let copied = 0;
  for (const tag of tags.filter((each) => closers.has(each) || closing.has(each))) {
    text += source.slice(copied, tag.at);
    copied = tag.at + tag.size;
    offsets.set(tag, text.length);
  }
  const ranges: StyleRange[] = [];
  for (const [tag, start] of offsets) {
    const end = offsets.get(closers.get(tag) as Tag) ?? start;
    if (end > start) ranges.push([start, end, dottedStyle(tag.style as string)]);
  }
  return new StyledText(text + source.slice(copied), ranges);
});

/** Reads `<red.bold>text</>`, and colour codes. A tag without a partner stays as it was written. */
export function parseMarkup(text: string): string | Markup {
  const hasTags = text.includes(CLOSE);
  if (!hasTags && !text.includes('\u001b')) return text;
  // It is a copy, which a sink may edit.
  const { text: plain, ranges } = readAnsi(hasTags ? parse(text) : text);
  return new Markup(plain, ranges);
}

function pair(tags: readonly Tag[]): { closers: Map<Tag, Tag>; unclosed: Tag[] } {
  const closers = new Map<Tag, Tag>();
  const unclosed: Tag[] = [];
  for (const tag of tags) {
    if (tag.style !== undefined) unclosed.push(tag);
    else if (unclosed.length > 0) closers.set(unclosed.pop() as Tag, tag);
  }
  return { closers, unclosed };
}
