import { snapshot } from '../../core/codec/snapshot.ts';
import { checkOptions } from '../../core/options.ts';
import { StyledText } from '../../core/text/styled-text.ts';
import { COLOR_CHECKS, type ColorOptions, themeFor } from '../style/colorizer.ts';
import { DEFAULT_ROOM } from './presentation.ts';
import { Printer } from './printer.ts';
import { PRINTER_CHECKS, type PrinterOptions } from './printer-options.ts';

/** Any value as text for people, the way the formats print it. Without colour unless asked. */
export function printValue(value: unknown, options: PrinterOptions & ColorOptions = {}): string {
  checkOptions('printValue', options, { ...PRINTER_CHECKS, ...COLOR_CHECKS });
  const { color = false, theme, ...values } = options;
  const pens = themeFor({ color, theme }).pens.INFO;
  return new Printer(pens, { values, room: DEFAULT_ROOM }).print(snapshot(value)).text;
}

let oneLine: Printer | undefined;

export function printInline(value: unknown): string {
  oneLine ??= new Printer(themeFor({ color: false }).pens.INFO, { room: Infinity });
  return oneLine.print(snapshot(value)).text;
}

/** What a value contributes to a message: text as it is, an error's headline, or else its print. */
export function textOf(value: unknown): string | StyledText {
  if (typeof value === 'string' || value instanceof StyledText) return value;
  return value instanceof Error ? `${value.name}: ${value.message}` : printInline(value);
}
