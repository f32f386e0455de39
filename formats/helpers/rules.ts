import { aName, type Check, checkOptions } from '../../core/options.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import { aColumnCount } from '../parts/option-checks.ts';
import { fitting } from '../readable/width.ts';
import { withStyle } from '../style/chain.ts';
import { aStyle } from '../style/compiled-theme.ts';
import type { Style } from '../style/tokens.ts';
import { cellOf } from './cell.ts';

export interface RuleOptions {
  /** In columns. Default: 40, or 20 for a progress bar. */
  width?: number;
  /**
   * What the line or the filled part of the bar is drawn with. Default: `─`, or `█` in a progress
   * bar.
   */
  character?: string;
  /** Default: `bold` for a header's title, `dim` for a separator. */
  style?: Style;
}

const CHECKS: Record<keyof RuleOptions, Check> = {
  width: aColumnCount,
  character: aName,
  style: aStyle,
};

function line(character: string, width: number): string {
  return fitting(cellOf(character).text.repeat(width), width);
}

/** A horizontal line, as styled text to log. */
export function separator(options: RuleOptions = {}): StyledText {
  checkOptions('separator', options, CHECKS);
  const { width = 40, character = '─', style = 'dim' } = options;
  return withStyle(style, line(character, width));
}

/** A title set into a line: `── Deploy ──────`. `style` is that of the title. */
export function header(title: string | StyledText, options: RuleOptions = {}): StyledText {
  checkOptions('header', options, CHECKS);
  const { width = 40, character = '─', style = 'bold' } = options;
  const cell = cellOf(title);
  const rule = (size: number): StyledText => withStyle('dim', line(character, Math.max(2, size)));
  return StyledText.join([rule(2), ' ', withStyle(style, cell), ' ', rule(width - cell.width - 4)]);
}

/** `██████░░░░░░  50%`. A percentage outside 0 to 100 counts as the nearer of the two. */
export function progressBar(percent: number, options: RuleOptions = {}): StyledText {
  checkOptions('progressBar', options, CHECKS);
  const { width = 20, character = '█', style = 'green' } = options;
  const done = Math.min(100, Math.max(0, percent || 0));
  const filled = cellOf(line(character, Math.floor((width * done) / 100)));
  return StyledText.join([
    withStyle(style, filled),
    withStyle('dim', line('░', width - filled.width)),
    `${Math.floor(done)}%`.padStart(5),
  ]);
}
