import { invalidOption } from '../../core/options.ts';
import type { LogRecord } from '../../core/record.ts';
import { withoutSequences } from '../style/pen.ts';
import { SGR } from '../style/sgr.ts';
import { PARTS, type Part } from '../style/themes.ts';
import { splitStyle } from '../style/tokens.ts';
import { displayWidth, fitting, spaces } from './width.ts';

/** Replaces a placeholder's value before it is printed. `name` is the placeholder's first path. */
export type TemplateHook = (value: unknown, record: LogRecord, name: string) => unknown;

/** Changes text that may already be coloured. */
type Edit = (text: string) => string;

export interface Directives {
  hooks: TemplateHook[];
  edits: Edit[];
  /** The part of the theme that `theme` named. */
  part?: Part;
  /** The words left over, which have to be style tokens. */
  style: string[];
}

const DEFAULT_WIDTH = 20;
const MAX_WIDTH = 10_000;

const widthOf = (text: string): number => displayWidth(withoutSequences(text));

/** Edits the text between escape sequences, which splitting leaves at the even places. */
const betweenSequences = (text: string, edit: Edit): string =>
  text
    .split(SGR)
    .map((piece, index) => (index % 2 === 0 ? edit(piece) : piece))
    .join('');

const SIZED: Record<string, (text: string, width: number) => string> = {
  padstart: (text, width) => spaces(width - widthOf(text)) + text,
  padend: (text, width) => text + spaces(width - widthOf(text)),
  center(text, width) {
    const spare = width - widthOf(text);
    return spaces(Math.floor(spare / 2)) + text + spaces(Math.ceil(spare / 2));
  },
  max(text, width) {
    if (widthOf(text) <= width) return text;
    let left = width - 1;
    return betweenSequences(text, (piece) => {
      if (left < 0) return '';
      const kept = fitting(piece, left);
      left = kept === piece ? left - displayWidth(kept) : -1;
      return left < 0 ? `${kept}…` : kept;
    });
  },
};

const CASES: Record<string, (text: string, locale: string[] | undefined) => string> = {
  lower: (text) => text.toLowerCase(),
  upper: (text) => text.toUpperCase(),
  lowerl: (text, locale) => text.toLocaleLowerCase(locale),
  upperl: (text, locale) => text.toLocaleUpperCase(locale),
};

export function parseDirectives(
  source: string,
  hooks: Record<string, TemplateHook>,
  locale: string | readonly string[] | undefined,
): Directives {
  const directives: Directives = { hooks: [], edits: [], style: [] };
  const words = splitStyle(source);
  for (let word = words.shift(); word !== undefined; word = words.shift()) {
    const name = word.toLowerCase();
    if (Object.hasOwn(hooks, word)) {
      directives.hooks.push(hooks[word] as TemplateHook);
    } else if (Object.hasOwn(SIZED, name)) {
      const width = /^\d+$/.test(words[0] ?? '') ? Number(words.shift()) : DEFAULT_WIDTH;
      if (width < 1 || width > MAX_WIDTH) {
        throw invalidOption(`The template's "${word}" takes a width from 1 to ${MAX_WIDTH}.`);
      }
      const resize = SIZED[name] as (typeof SIZED)[string];
      directives.edits.push((text) => resize(text, width));
    } else if (Object.hasOwn(CASES, name)) {
      const change = CASES[name] as (typeof CASES)[string];
      directives.edits.push((text) =>
        betweenSequences(text, (piece) => change(piece, locale as string[] | undefined)),
      );
    } else if (name === 'theme') {
      const key = words.shift();
      if (key === undefined) throw invalidOption('The template\'s "theme" needs a name after it.');
      if (PARTS.includes(key as Part)) directives.part = key as Part;
      else directives.style.push(key);
    } else {
      directives.style.push(word);
    }
  }
  return directives;
}
