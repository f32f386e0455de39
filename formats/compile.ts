import { type Check, checkOptions, invalidOption } from '../core/options.ts';
import { isFields, type LogRecord } from '../core/record.ts';
import type { ColorDepth, Destination, Format } from './format.ts';
import { JsonFormat } from './json.ts';
import { JSON_CHECKS, JSON_KINDS, type JsonFormatOptions } from './json-options.ts';
import { toJsonValue } from './json-value.ts';
import { LOGFMT_CHECKS, type LogfmtFormatOptions, logfmtFormat } from './logfmt.ts';
import { PRETTY_CHECKS, PrettyFormat, type PrettyFormatOptions } from './pretty.ts';
import { colorDepthFor } from './style/environment.ts';
import { TEMPLATE_CHECKS, TemplateFormat, type TemplateFormatOptions } from './template.ts';
import { TEXT_CHECKS, type TextFormatOptions, textFormat } from './text.ts';

type FormatOptions =
  | JsonFormatOptions
  | PrettyFormatOptions
  | TextFormatOptions
  | LogfmtFormatOptions
  | TemplateFormatOptions;

/** A format's name, its name as `kind` with options, or a function that returns a record's text. */
export type FormatOption =
  Exclude<FormatOptions['kind'], 'template'> | FormatOptions | ((record: LogRecord) => string);

const CHECKS = new Map<unknown, Record<string, Check>>([
  ...JSON_KINDS.map((kind) => [kind, JSON_CHECKS] as const),
  ['pretty', PRETTY_CHECKS],
  ['text', TEXT_CHECKS],
  ['logfmt', LOGFMT_CHECKS],
  ['template', TEMPLATE_CHECKS],
]);

/** Compiles the format once, so that every mistake in it shows at registration. */
export const aFormat: Check = (value) => {
  if (typeof value === 'function') return undefined;
  if (!CHECKS.has(isFields(value) ? value.kind : value)) return expectedFormat();
  compileFormat(value as FormatOption, { isTerminal: false });
  return undefined;
};

/** For a sink that writes records one by one, and so has no batch to frame. */
export const aLineFormat: Check = (value) => {
  const isFramed = isFields(value) && (value.framing ?? 'lines') !== 'lines';
  return aFormat(value) ?? (isFramed ? 'without "framing", as this sink writes lines' : undefined);
};

function expectedFormat(): string {
  return `one of ${[...CHECKS.keys()].join(', ')}; an object with that as its "kind"; or a function`;
}

/** Without an option: `pretty` for a terminal, `json` for anything else. */
export function compileFormat(option: FormatOption | undefined, destination: Destination): Format {
  if (typeof option === 'function') return { line: (record) => checkedText(option(record)) };
  const chosen = option ?? (destination.isTerminal ? 'pretty' : 'json');
  const options = (typeof chosen === 'string' ? { kind: chosen } : chosen) as FormatOptions;
  const { kind, ...rest } = options;
  const checks = CHECKS.get(kind);
  if (!checks) throw invalidOption(`A format must be ${expectedFormat()}.`);
  checkOptions<object>(`The ${kind} format`, rest, checks);

  const [format, ...circumstances] = build(options, destination);
  return Object.assign(format, { key: keyOf(options, circumstances) });
}

function checkedText(line: unknown): string {
  if (typeof line !== 'string') throw new TypeError('A format must return a string.');
  return line;
}

/** The format, and whatever besides its options decides what it writes. */
function build(options: FormatOptions, destination: Destination): [Format, ...unknown[]] {
  const { isTerminal, columns } = destination;
  const depth: ColorDepth = colorDepthFor(
    'color' in options ? options.color : undefined,
    destination,
  );
  switch (options.kind) {
    case 'pretty':
      return [new PrettyFormat(options, depth, columns), depth, columns];
    case 'text':
      return [textFormat(options, depth), depth];
    case 'template':
      return [new TemplateFormat(options, depth), depth];
    case 'logfmt':
      return [logfmtFormat(options)];
    default:
      return [new JsonFormat(options, isTerminal), isTerminal];
  }
}

function keyOf(options: FormatOptions, circumstances: unknown[]): string | undefined {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  given.sort(([first], [second]) => (first < second ? -1 : 1));
  let hasFunction = false;
  const key = JSON.stringify(toJsonValue([given, circumstances]), (_, value: unknown) => {
    hasFunction ||= typeof value === 'function';
    // JSON would make these two look like an absent value and like null.
    return value === undefined || value === Infinity ? `\0${value}` : value;
  });
  return hasFunction ? undefined : key;
}
