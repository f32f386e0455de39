import type { StyleRange } from '../../core/text/styled-text.ts';
import { escapeControls, escapeKeepingLines } from '../../core/text/terminal-text.ts';
import type { ColorDepth } from '../format.ts';
import { memoize } from '../parts/memoize.ts';
import { PaintedText } from './painted-text.ts';
import { Pen } from './pen.ts';
import { type Look, lookOf } from './tokens.ts';

/** Ranges may come from a file. These limits keep the work in proportion to the text. */
const MAX_STYLE_LENGTH = 200;
const MAX_NESTING = 16;

/** The style engine: turns styles and styled ranges into escape sequences for one terminal. */
export class Painter {
  readonly #hasColor: boolean;
  /** Unknown tokens are ignored. Later tokens win, so `outer inner` is a nested style. */
  readonly pen: (style: string) => Pen;

  constructor(depth: ColorDepth, named?: ReadonlyMap<string, Look>) {
    this.#hasColor = depth > 0;
    this.pen = memoize((style) => new Pen(lookOf(style, named), depth));
  }

  /** Escapes the text, so that the only sequences in the result are those of the ranges. */
  paint(text: string, ranges: unknown, keepsLines: boolean): PaintedText {
    const clean = keepsLines ? escapeKeepingLines : escapeControls;
    const painted = new PaintedText();
    const waiting = this.#hasColor ? soundRanges(ranges, text) : [];
    let open: StyleRange[] = [];
    for (let at = 0, next = 0; at < text.length; ) {
      open = open.filter(([, end]) => end > at);
      for (; waiting[next]?.[0] === at; next++) {
        if (open.length < MAX_NESTING) open.push(waiting[next] as StyleRange);
      }
      const stop = Math.min(waiting[next]?.[0] ?? text.length, ...open.map(([, end]) => end));
      const style = open.map((range) => range[2]).join(' ');
      painted.append(clean(text.slice(at, stop)), this.pen(style));
      at = stop;
    }
    return painted;
  }
}

/** The well-formed ranges, within the text and in order of their start. */
function soundRanges(ranges: unknown, text: string): StyleRange[] {
  if (!Array.isArray(ranges)) return [];
  const boundary = (offset: number): number => {
    const within = Math.max(0, Math.min(offset, text.length));
    const splitsPair = (text.codePointAt(within - 1) ?? 0) > 0xffff;
    return splitsPair ? within + 1 : within;
  };
  return ranges
    .filter(isRange)
    .map(([start, end, style]): StyleRange => [boundary(start), boundary(end), style])
    .filter(([start, end]) => start < end)
    .sort((first, second) => first[0] - second[0]);
}

function isRange(range: unknown): range is StyleRange {
  return (
    Array.isArray(range) &&
    Number.isInteger(range[0]) &&
    Number.isInteger(range[1]) &&
    typeof range[2] === 'string' &&
    range[2].length <= MAX_STYLE_LENGTH
  );
}
