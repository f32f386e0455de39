import { aBoolean, aFunction, aName, type Check, invalidOption } from '../../core/options.ts';
import { bodyFields, type Fields, type LogRecord } from '../../core/record.ts';
import { readPath } from '../../core/text/path.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import type { ColorDepth, Format } from '../format.ts';
import { anIconsOption, byLevel, type IconsOption, levelIcons } from '../parts/level-labels.ts';
import { recordOf } from '../parts/option-checks.ts';
import { readAnsi } from '../style/ansi.ts';
import type { Part } from '../style/themes.ts';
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
import { parseDirectives, type TemplateHook } from './template-directives.ts';
import { type Choice, type Placeholder, parseTemplate } from './template-parser.ts';

export interface TemplateFormatOptions extends PresentationOptions {
  /** A layout of your own. */
  kind: 'template';
  /** Such as `{time} {level:bold padend 6} {message} {user.id ?? "-"}`. */
  template: string;
  /**
   * Directives of your own, by name. The one named `*` runs on every placeholder. Default: none.
   */
  hooks?: Record<string, TemplateHook>;
  /** What `{icon}` shows. Default: `true`. */
  icons?: IconsOption;
  /** Lets messages, stacks and large values go on in indented lines. Default: `false`. */
  multiline?: boolean;
}

export const TEMPLATE_CHECKS: Record<Exclude<keyof TemplateFormatOptions, 'kind'>, Check> = {
  ...PRESENTATION_CHECKS,
  template: aName,
  hooks: recordOf(aFunction),
  icons: anIconsOption,
  multiline: aBoolean,
};

type Read<Result> = (record: LogRecord, fields: Fields) => Result;

interface Source {
  read: Read<unknown>;
  /** The part of the theme that styles it. A field is styled by the type of its value. */
  part?: Part;
}

export class TemplateFormat implements Format {
  readonly contentType = PLAIN_TEXT;
  readonly #options: TemplateFormatOptions;
  readonly #parts: Presentation;
  /** Prints the values that a placeholder styles itself. */
  readonly #plain: Presentation;
  readonly #pieces: (string | Read<string>)[];

  constructor(options: TemplateFormatOptions, depth: ColorDepth) {
    if (options.template === undefined) {
      throw invalidOption('The template format needs a "template", such as "{time} {message}".');
    }
    const room = options.multiline ? DEFAULT_ROOM : Infinity;
    this.#options = options;
    this.#parts = new Presentation(options, depth, { room });
    this.#plain = depth === 0 ? this.#parts : new Presentation(options, 0, { room });
    this.#pieces = parseTemplate(options.template).map((piece, index, all) =>
      typeof piece === 'string' ? piece : this.#compile(piece, lineBreakAfter(all[index - 1])),
    );
  }

  line(record: LogRecord): string {
    const fields = bodyFields(record.body);
    let line = '';
    for (const piece of this.#pieces) {
      line += typeof piece === 'string' ? piece : piece(record, fields);
    }
    return line;
  }

  #compile({ name, choices, directives }: Placeholder, lineBreak: string): Read<string> {
    const { hooks: named = {}, locale, multiline = false } = this.#options;
    const { theme } = this.#parts;
    const { hooks, edits, part: themed, style } = parseDirectives(directives, named, locale);
    if (named['*']) hooks.unshift(named['*']);
    const ownStyle = theme.checked(style);
    const { printers } = ownStyle || themed ? this.#plain : this.#parts;
    const sources = choices.map((choice) => this.#sourceOf(choice));
    const styles = sources.map(({ part }) => this.#styleOf(themed ?? part, ownStyle));

    return (record, fields) => {
      let value: unknown;
      let chosen = -1;
      while ((value === undefined || value === null) && chosen < sources.length - 1) {
        value = (sources[++chosen] as Source).read(record, fields);
      }
      const found = value;
      for (const hook of hooks) value = hook(value, record, name);

      let text: string;
      if (typeof value !== 'string') {
        text = value === undefined ? '' : printers[record.level].print(value).text;
        text = text.replaceAll('\n', lineBreak);
      } else if (sources[chosen]?.part === 'message' && value === found) {
        text = this.#parts.message(record, value, multiline);
      } else if (value !== found && !(typeof found === 'string' && found.includes('\u001b'))) {
        // A hook may have coloured it.
        const painted = readAnsi(value);
        text = theme.painter.paint(painted.text, painted.ranges, false).slice();
      } else {
        text = escapeControls(value);
      }
      for (const edit of edits) text = edit(text);
      return theme.painter.pen((styles[chosen] as Read<string>)(record, fields)).surround(text);
    };
  }

  #styleOf(part: Part | undefined, own: string): Read<string> {
    const { theme } = this.#parts;
    if (part === 'message') return ({ level, tags }) => `${theme.messageStyle(level, tags)} ${own}`;
    if (part === 'category') {
      return ({ level, category = '' }) => `${theme.categoryStyle(level, category)} ${own}`;
    }
    const styles = byLevel((level) => (part ? `${theme.styles[level][part]} ${own}` : own));
    return ({ level }) => styles[level];
  }

  #sourceOf(choice: Choice): Source {
    if ('literal' in choice) return { read: () => choice.literal };
    const parts = this.#parts;
    const icons = levelIcons(this.#options.icons);
    const own: Record<string, Source> = {
      time: { part: 'time', read: ({ timestamp }) => parts.time(timestamp) },
      level: { part: 'level', read: parts.label },
      icon: { part: 'icon', read: ({ level }) => icons[level] },
      category: { part: 'category', read: ({ category }) => category && parts.category(category) },
      tags: { part: 'tag', read: ({ tags }) => tags?.join(',') },
      message: { part: 'message', read: (_, fields) => messageOf(fields) || undefined },
      fields: { read: (_, fields) => shownFields(fields) },
    };
    const [first, ...rest] = choice.path as string[];
    if (rest.length === 0 && Object.hasOwn(own, first as string))
      return own[first as string] as Source;
    const path = first === 'fields' ? rest : choice.path;
    return { read: (_, fields) => readPath(fields, path) };
  }
}

/** A value that starts a line keeps its margin. The further lines of any other are indented. */
function lineBreakAfter(previous: string | Placeholder = '\n'): string {
  const margin = typeof previous === 'string' ? /\n *$/.exec(previous) : null;
  return margin?.[0] ?? CONTINUATION;
}

function shownFields(fields: Fields): Fields | undefined {
  const entries = Object.entries(fields).filter(([name, value]) => isShownField(name, value));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
