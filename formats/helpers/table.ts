import { aString, checkOptions, invalidOption, listOf } from '../../core/options.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import { aColumnCount } from '../parts/option-checks.ts';
import { spaces } from '../readable/width.ts';
import { joinWith, withStyle } from '../style/chain.ts';
import { aStyle } from '../style/compiled-theme.ts';
import type { Style } from '../style/tokens.ts';
import { cellOf } from './cell.ts';

export interface TableOptions {
  /** The keys to show, in order. Default: every key of any row. */
  columns?: readonly string[];
  /** Longer cells are cut. Default: 40 columns. */
  maxCellWidth?: number;
  /** Default: `bold`. */
  headerStyle?: Style;
  /** Default: `dim`. */
  borderStyle?: Style;
}

/** Rows of objects as a boxed table. Columns of numbers are aligned to the right. */
export function table(rows: readonly object[], options: TableOptions = {}): StyledText {
  checkOptions('table', options, {
    columns: listOf(aString),
    maxCellWidth: aColumnCount,
    headerStyle: aStyle,
    borderStyle: aStyle,
  });
  if (!Array.isArray(rows)) throw invalidOption('table takes an array of rows.');
  const { maxCellWidth = 40, headerStyle = 'bold', borderStyle = 'dim' } = options;
  const records = rows.map(
    (row) => new Map(Object.entries(typeof row === 'object' && row ? row : { value: row })),
  );
  const keys = options.columns ?? [...new Set(records.flatMap((record) => [...record.keys()]))];
  if (keys.length === 0) return withStyle(borderStyle, '(empty table)');

  const columns = keys.map((key) => {
    const values = records.map((record) => record.get(key));
    const isNumeric = values.every((v) => ['number', 'bigint', 'undefined'].includes(typeof v));
    const cells = [withStyle(headerStyle, cellOf(key, maxCellWidth)), ...values].map((value) =>
      cellOf(value === undefined ? '' : value, maxCellWidth),
    );
    const width = cells.reduce((widest, cell) => Math.max(widest, cell.width), 0);
    const padded = cells.map((cell) => {
      const padding = spaces(width - cell.width);
      return isNumeric ? [padding, cell] : [cell, padding];
    });
    return { width, padded };
  });

  const bar = withStyle(borderStyle, '│');
  const row = (index: number): StyledText =>
    StyledText.join([
      bar,
      ...columns.flatMap(({ padded }) => [' ', ...(padded[index] ?? []), ' ', bar]),
    ]);
  const rule = ([left, middle, right]: string): StyledText =>
    withStyle(
      borderStyle,
      left + columns.map(({ width }) => '─'.repeat(width + 2)).join(middle) + right,
    );
  const body = records.map((_, index) => row(index + 1));
  return joinWith('\n', [rule('┌┬┐'), row(0), rule('├┼┤'), ...body, rule('└┴┘')]);
}
