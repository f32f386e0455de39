import { StyledText } from '../../core/text/styled-text.ts';
import { textOf } from '../readable/print-value.ts';
import { dottedStyle, lookOfToken, type Style } from './tokens.ts';

type Hue = 'black' | 'red' | 'green' | 'yellow' | 'blue' | 'magenta' | 'cyan' | 'white';
type ColorName =
  | Hue
  | `${Hue}Bright`
  | `bright${Capitalize<Hue>}`
  | ('gray' | 'grey' | 'orange' | 'pink' | 'purple' | 'teal');
type Modifier =
  | ('reset' | 'bold' | 'dim' | 'faint' | 'italic' | 'underline' | 'doubleUnderline' | 'blink')
  | ('inverse' | 'swapColors' | 'hidden' | 'conceal' | 'strikethrough' | 'crossedOut')
  | ('framed' | 'overlined');

export type StyleChain = {
  /** The values, joined by spaces, in this style. */
  (...values: unknown[]): StyledText;
  /** Adds any other tokens: `style.with('#ff8800')`, or the name of a theme's colour. */
  with(style: Style): StyleChain;
} & { readonly [Token in Modifier | ColorName | `bg${Capitalize<ColorName>}`]: StyleChain };

/** `content` with one more range around it. */
export function withStyle(style: Style, content: string | StyledText): StyledText {
  const { text, ranges } = typeof content === 'string' ? new StyledText(content) : content;
  const name = dottedStyle(style);
  return new StyledText(text, name && text ? [[0, text.length, name], ...ranges] : ranges);
}

export function joinWith(separator: string, parts: readonly (string | StyledText)[]): StyledText {
  return StyledText.join(parts.flatMap((part, index) => (index > 0 ? [separator, part] : [part])));
}

function chain(tokens: string): StyleChain {
  const links = new Map<string, StyleChain>();
  const paint = (...values: unknown[]): StyledText =>
    withStyle(tokens, joinWith(' ', values.map(textOf)));
  const extend = (more: Style): StyleChain => chain(dottedStyle([tokens, dottedStyle(more)]));
  return new Proxy(Object.assign(paint, { with: extend }), {
    get(target, name) {
      if (typeof name !== 'string') return Reflect.get(target, name);
      if (!links.has(name) && lookOfToken(name)) links.set(name, extend(name));
      return links.get(name) ?? Reflect.get(target, name);
    },
  }) as StyleChain;
}

/** `style.red.bold('failed')`: styled text to log as a message or as a `%s` argument. */
export const style: StyleChain = /* @__PURE__ */ chain('');
