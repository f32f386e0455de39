import { type Check, oneOf } from '../../core/options.ts';
import { environment } from '../../core/platform.ts';
import type { ColorDepth, Destination } from '../format.ts';

/** On with as many colours as the terminal has, off, or on with exactly these. */
export type ColorOption = boolean | 16 | 256 | 'truecolor';

export const aColorOption: Check = oneOf(true, false, 16, 256, 'truecolor');

/** What the environment allows on a stream. `FORCE_COLOR` has the last word, as it does in Node. */
export function detectColorDepth(isTerminal: boolean): ColorDepth {
  const { FORCE_COLOR, NO_COLOR, TERM } = environment();
  if (FORCE_COLOR === '0' || FORCE_COLOR === 'false') return 0;
  if (FORCE_COLOR === '3') return 24;
  if (FORCE_COLOR === '2') return 8;
  if (FORCE_COLOR) return 4;
  return !isTerminal || NO_COLOR || TERM === 'dumb' ? 0 : terminalDepth();
}

function terminalDepth(): ColorDepth {
  const { COLORTERM = '', TERM = '', WT_SESSION } = environment();
  if (/truecolor|24bit/.test(COLORTERM) || /direct|kitty|ghostty/.test(TERM) || WT_SESSION) {
    return 24;
  }
  return TERM.includes('256') ? 8 : 4;
}

/** An option that is set wins over the destination. */
export function colorDepthFor(
  option: ColorOption | undefined,
  { isTerminal, colorDepth }: Destination,
): ColorDepth {
  if (option === false) return 0;
  if (option !== undefined && option !== true) return option === 16 ? 4 : option === 256 ? 8 : 24;
  const depth = colorDepth ?? (isTerminal ? detectColorDepth(true) : 0);
  return option ? depth || terminalDepth() : depth;
}
