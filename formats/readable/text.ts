import { aBoolean, aFunction, type Check } from '../../core/options.ts';
import { bodyFields, type Fields, type LogRecord } from '../../core/record.ts';
import type { ColorDepth, Format } from '../format.ts';
import { withDefaults } from '../parts/option-checks.ts';
import { LinePlanner } from '../plan/line-planner.ts';
import { AS_ESCAPED, AS_PRINTED } from '../plan/operations.ts';
import {
  CONTINUATION,
  DEFAULT_ROOM,
  isShownField,
  messageOf,
  PLAIN_TEXT,
  PRESENTATION_CHECKS,
  Presentation,
  type PresentationOptions,
} from './presentation.ts';
import { token } from './printed.ts';

/** The parts of a line, escaped and coloured. One that the record lacks is `''`. */
export type TextParts = Record<
  'time' | 'level' | 'category' | 'message' | 'tags' | 'fields',
  string
>;

export interface TextFormatOptions extends PresentationOptions {
  /** One line of plain text for each record. */
  kind: 'text';
  /** Whether the fields follow the message. Default: `true`. */
  fields?: boolean;
  /** Lets messages, stacks and large values go on in indented lines. Default: `false`. */
  multiline?: boolean;
  /** Puts the parts together. Default: `time [level] category: message tags fields`. */
  layout?: (parts: TextParts, record: LogRecord) => string;
}

export const TEXT_CHECKS: Record<Exclude<keyof TextFormatOptions, 'kind'>, Check> = {
  ...PRESENTATION_CHECKS,
  fields: aBoolean,
  multiline: aBoolean,
  layout: aFunction,
};

function defaultLayout({ time, level, category, message, tags, fields }: TextParts): string {
  let line = time === '' ? `[${level}]` : `${time} [${level}]`;
  for (const part of [category && `${category}:`, message, tags, fields]) {
    if (part !== '') line += ` ${part}`;
  }
  return line;
}

export function textFormat(given: TextFormatOptions, depth: ColorDepth): Format {
  const defaults = { time: 'date-time-timezone', level: 'ABBR' } as PresentationOptions;
  const options = withDefaults(defaults, given);
  const { multiline = false, layout = defaultLayout } = options;
  const parts = new Presentation(options, depth, { room: multiline ? DEFAULT_ROOM : Infinity });
  const { theme } = parts;

  const pairs = ({ level }: LogRecord, fields: Fields): string => {
    const printer = parts.printers[level];
    let text = '';
    let separator = '';
    for (const name of printer.keysOf(fields)) {
      if (!isShownField(name, fields[name])) continue;
      const pair = printer.pair(name, fields[name]).text;
      text += separator + pair;
      separator = multiline && pair.includes('\n') ? '\n' : ' ';
    }
    return text.replaceAll('\n', CONTINUATION);
  };

  const line = (record: LogRecord): string => {
    const { level, category, tags } = record;
    const pens = theme.pens[level];
    const fields = bodyFields(record.body);
    const categoryPen = theme.painter.pen(theme.categoryStyle(level, category ?? ''));
    const messagePen = theme.painter.pen(theme.messageStyle(level, tags));
    return layout(
      {
        time: pens.time.write(parts.time(record.timestamp)),
        level: pens.level.write(parts.label(record)),
        category: category ? categoryPen.write(parts.category(category)) : '',
        message: messagePen.surround(parts.message(record, messageOf(fields), multiline)),
        tags: tags?.map((tag) => token(pens.tag, `#${tag}`).text).join(' ') ?? '',
        fields: options.fields === false ? '' : pairs(record, fields),
      },
      record,
    );
  };
  // The kernel prints values only as the printer does by default, on one line.
  const planner =
    depth === 0 && !multiline && options.values === undefined
      ? new LinePlanner(line, parts.clock, { quoted: AS_PRINTED, escaped: AS_ESCAPED })
      : undefined;
  return { contentType: PLAIN_TEXT, line, planner };
}
