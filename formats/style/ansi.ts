/** Reads the colour codes that chalk and its like write, so that they travel as styles. */
import { StyledText, type StyleRange } from '../../core/text/styled-text.ts';
import { COLOR_NAMES } from './color.ts';
import { MODIFIERS, SGR, turnsOff } from './sgr.ts';

/** The tokens in force, under the code that ends each. Bold and dim end together. */
type State = Map<string, { off: number; token: string }>;

/** Takes the colour codes out of the text, and gives their ranges. Any other escape stays. */
export function readAnsi(source: string | StyledText): StyledText {
  const { text: raw, ranges: outer } = StyledText.join([source]);
  const state: State = new Map();
  const ranges: StyleRange[] = [];
  /** For each code: where it began in the source, and its length. */
  const removed: [at: number, length: number][] = [];
  let text = '';
  let read = 0;
  raw.split(SGR).forEach((piece, index) => {
    if (index % 2 === 1) {
      apply(piece.slice(2, -1).split(';').map(Number), state);
      removed.push([read, piece.length]);
    } else {
      const style = [...state.values()].map(({ token }) => token).join('.');
      if (style && piece) ranges.push([text.length, text.length + piece.length, style]);
      text += piece;
    }
    read += piece.length;
  });
  const moved = (offset: number): number =>
    removed.reduce((sum, [at, length]) => sum - Math.max(0, Math.min(length, offset - at)), offset);
  return new StyledText(text, [
    ...outer.map(([start, end, style]): StyleRange => [moved(start), moved(end), style]),
    ...ranges,
  ]);
}

/** Calls a function that may add colour codes. Those that are in `text` already stay text. */
export function readAnsiOf(paint: (text: string) => string | StyledText, text: string): StyledText {
  const hasOwn = text.includes('\u001b');
  // A noncharacter stands in for the escape meanwhile.
  const painted = readAnsi(paint(hasOwn ? text.replaceAll('\u001b', '\uffff') : text));
  return hasOwn
    ? new StyledText(painted.text.replaceAll('\uffff', '\u001b'), painted.ranges)
    : painted;
}

function apply(codes: number[], state: State): void {
  for (let at = 0; at < codes.length; at++) {
    const code = codes[at] as number;
    const modifier = [...MODIFIERS].find(([, each]) => each === code)?.[0];
    const isBackground = (code >= 40 && code <= 48) || (code >= 100 && code <= 107);
    let color = /^(?:[349]|10)[0-7]$/.test(`${code}`)
      ? `${COLOR_NAMES[code % 10]}${code >= 90 ? 'Bright' : ''}`
      : undefined;
    if (code === 38 || code === 48) {
      const [kind, size] = codes[at + 1] === 5 ? ['ansi256', 1] : ['rgb', 3];
      color = `${kind}(${codes.slice(at + 2, at + 2 + size)})`;
      at += 1 + size;
    }
    if (color)
      state.set(
        `${isBackground}`,
        isBackground ? { off: 49, token: `bg${color}` } : { off: 39, token: color },
      );
    else if (modifier) state.set(modifier, { off: turnsOff(code), token: modifier });
    else for (const [key, { off }] of state) if (code === 0 || code === off) state.delete(key);
  }
}
