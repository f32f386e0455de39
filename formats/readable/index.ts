/** The formats that people read. They bring the printer and the themes, which JSON does without. */
import type { Check } from '../../core/options.ts';
import type { Built, Destination } from '../format.ts';
import { colorDepthFor } from '../style/environment.ts';
import { LOGFMT_CHECKS, type LogfmtFormatOptions, logfmtFormat } from './logfmt.ts';
import { PRETTY_CHECKS, PrettyFormat, type PrettyFormatOptions } from './pretty.ts';
import { TEMPLATE_CHECKS, TemplateFormat, type TemplateFormatOptions } from './template.ts';
import { TEXT_CHECKS, type TextFormatOptions, textFormat } from './text.ts';

export type ReadableFormatOptions =
  PrettyFormatOptions | TextFormatOptions | LogfmtFormatOptions | TemplateFormatOptions;

export const READABLE_CHECKS: Record<ReadableFormatOptions['kind'], Record<string, Check>> = {
  pretty: PRETTY_CHECKS,
  text: TEXT_CHECKS,
  logfmt: LOGFMT_CHECKS,
  template: TEMPLATE_CHECKS,
};

export function buildReadable(options: ReadableFormatOptions, destination: Destination): Built {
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
