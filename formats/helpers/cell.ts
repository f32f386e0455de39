import { StyledText } from '../../core/text/styled-text.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import { textOf } from '../readable/print-value.ts';
import { displayWidth, truncate } from '../readable/width.ts';

/** A value on one line, escaped now so that its width is the one that will be shown. */
export function cellOf(value: unknown, maxWidth = Infinity): StyledText & { width: number } {
  const { text, ranges } = StyledText.join([textOf(value)]);
  const shown = truncate(escapeControls(text), maxWidth);
  const cell = new StyledText(shown, shown === text ? ranges : []);
  return Object.assign(cell, { width: displayWidth(shown) });
}
