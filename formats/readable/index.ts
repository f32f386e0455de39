/** The formats that people read. They bring the printer and the themes, which plain JSON does without. */
import type { Check } from '../../core/options.ts';
import type { Built, Destination } from '../format.ts';
import type { JsonFormat } from '../json/json.ts';
import type { JsonFormatOptions } from '../json/options.ts';
import { CompiledTheme } from '../style/compiled-theme.ts';
import { colorDepthFor } from '../style/environment.ts';
import { coloredJson } from './colored-json.ts';
import { LOGFMT_CHECKS, type LogfmtFormatOptions, logfmtFormat } from './logfmt.ts';
import { omitting } from './omit.ts';
import { PRETTY_CHECKS, PrettyFormat, type PrettyFormatOptions } from './pretty.ts';
import { TEMPLATE_CHECKS, TemplateFormat, type TemplateFormatOptions } from './template.ts';
import { TEXT_CHECKS, type TextFormatOptions, textFormat } from './text.ts';

export { aTheme } from '../style/compiled-theme.ts';

export type ReadableFormatOptions =
  PrettyFormatOptions | TextFormatOptions | LogfmtFormatOptions | TemplateFormatOptions;

export const READABLE_CHECKS: Record<ReadableFormatOptions['kind'], Record<string, Check>> = {
  pretty: PRETTY_CHECKS,
  text: TEXT_CHECKS,
  logfmt: LOGFMT_CHECKS,
  template: TEMPLATE_CHECKS,
};

export function buildColoredJson(
  plain: JsonFormat,
  { color, theme }: JsonFormatOptions,
  destination: Destination,
): Built {
  const depth = colorDepthFor(color, destination);
  // Also without colour, so that a mistake in the theme shows everywhere.
  const compiled = new CompiledTheme(theme, depth);
  return [depth > 0 ? coloredJson(plain, compiled) : plain, depth, destination.isTerminal];
}

export function buildReadable(options: ReadableFormatOptions, destination: Destination): Built {
  const [format, ...circumstances] = buildKind(options, destination);
  return [omitting(format, options.omit), ...circumstances];
}

function buildKind(options: ReadableFormatOptions, destination: Destination): Built {
  if (options.kind === 'logfmt') return [logfmtFormat(options)];
  const { columns } = destination;
  const depth = colorDepthFor(options.color, destination);
  switch (options.kind) {
    case 'pretty':
      return [new PrettyFormat(options, depth, columns), depth, columns];
    case 'text':
      return [textFormat(options, depth), depth];
    case 'template':
      return [new TemplateFormat(options, depth), depth];
  }
}
