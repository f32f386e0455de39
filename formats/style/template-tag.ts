import { StyledText } from '../../core/text/styled-text.ts';
import { textOf } from '../readable/print-value.ts';
import { withStyle } from './chain.ts';

/** Text, the index of a value, or a styled block. */
type Piece = string | number | { style: string; pieces: Piece[] };

const TOKEN = /@([a-z#][\w#.,()-]*)\{|[{}]|[^@{}]+|@/gi;

/** The strings of a tagged template are one object for each place in the source. */
const compiled = new WeakMap<TemplateStringsArray, Piece[]>();

/** A template tag that turns `@red.bold{text}` into styled text. Values in it stay plain text. */
export function styled(strings: TemplateStringsArray, ...values: unknown[]): StyledText {
  if (!compiled.has(strings)) compiled.set(strings, compile(strings));
  const render = (pieces: readonly Piece[]): StyledText =>
    StyledText.join(
      pieces.map((piece) => {
        if (typeof piece === 'object') return withStyle(piece.style, render(piece.pieces));
        return typeof piece === 'number' ? textOf(values[piece]) : piece;
      }),
    );
  return render(compiled.get(strings) as Piece[]);
}

function compile(strings: TemplateStringsArray): Piece[] {
  // Plain braces are followed too, so that the `}` of a pair closes no block.
  const open: { opener: string; style: string | undefined; outer: Piece[] }[] = [];
  let pieces: Piece[] = [];
  strings.forEach((text, index) => {
    if (index > 0) pieces.push(index - 1);
    for (const [token, style] of (text ?? (strings.raw[index] as string)).matchAll(TOKEN)) {
      const closed = token === '}' ? open.pop() : undefined;
      if (closed?.style) {
        pieces = [...closed.outer, { style: closed.style, pieces }];
      } else if (closed) {
        pieces = [...closed.outer, '{', ...pieces, '}'];
      } else if (token.endsWith('{')) {
        open.push({ opener: token, style, outer: pieces });
        pieces = [];
      } else {
        pieces.push(token);
      }
    }
  });
  return [...open.flatMap(({ outer, opener }) => [...outer, opener]), ...pieces];
}
