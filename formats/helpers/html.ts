import { checkOptions } from '../../core/options.ts';
import { StyledText, type StyleRange } from '../../core/text/styled-text.ts';
import { sameFor, withDefaults } from '../parts/option-checks.ts';
import { aStyle } from '../style/compiled-theme.ts';
import { dottedStyle, type Style } from '../style/tokens.ts';

export type HtmlStyles = {
  [Part in 'tag' | 'attribute' | 'equals' | 'value' | 'comment' | 'content']?: Style;
};

const DEFAULTS: Required<HtmlStyles> = {
  tag: 'blue',
  attribute: 'cyan',
  equals: 'dim',
  value: 'green',
  comment: 'dim',
  content: '',
};

// Each alternative may also end with the text, so that a cut document is read in one pass.
const NODE =
  /(<!--.*?(?:-->|$))|(<[/!?]?[a-z][^\s/>]*)((?:"[^"]*"?|'[^']*'?|[^"'>]+)*)(>?)|.[^<]*/gis;
const ATTRIBUTE = /(=)(\s*(?:"[^"]*"?|'[^']*'?|\S*))|(\/)|[^\s=/]+/g;

/** HTML or XML with its tags, attributes and comments styled. The text itself is unchanged. */
export function highlightHtml(html: string, styles: HtmlStyles = {}): StyledText {
  checkOptions('highlightHtml', styles, sameFor(Object.keys(DEFAULTS), aStyle));
  const chosen = withDefaults(DEFAULTS, styles);
  const text = String(html);
  const ranges: StyleRange[] = [];
  const mark = (part: keyof HtmlStyles, start: number, piece = ''): void => {
    const style = dottedStyle(chosen[part]);
    if (style && piece) ranges.push([start, start + piece.length, style]);
  };

  for (const match of text.matchAll(NODE)) {
    const [node, comment, opening, attributes = '', closing] = match;
    if (opening === undefined) {
      mark(comment ? 'comment' : 'content', match.index, node);
      continue;
    }
    mark('tag', match.index, opening);
    const from = match.index + opening.length;
    for (const { 0: piece, 1: equals, 2: value, 3: slash, index } of attributes.matchAll(
      ATTRIBUTE,
    )) {
      mark(equals ? 'equals' : slash ? 'tag' : 'attribute', from + index, equals ?? piece);
      mark('value', from + index + 1, value);
    }
    mark('tag', from + attributes.length, closing);
  }
  return new StyledText(text, ranges);
}
