/** UTF-16 offsets into the plain text, and a style such as `red.bold`. Outer ranges come first. */
export type StyleRange = readonly [start: number, end: number, style: string];

/** Text whose styles travel beside it, so that each format decides whether to show them. */
export class StyledText {
  readonly text: string;
  readonly ranges: readonly StyleRange[];

  constructor(text: string, ranges: readonly StyleRange[] = []) {
    this.text = text;
    this.ranges = ranges;
  }

  static join(parts: readonly (string | StyledText)[]): StyledText {
    let text = '';
    const ranges: StyleRange[] = [];
    for (const part of parts) {
      if (typeof part !== 'string') {
        for (const [start, end, style] of part.ranges) {
          ranges.push([start + text.length, end + text.length, style]);
        }
      }
      text += part;
    }
    return new StyledText(text, ranges);
  }

  toString(): string {
    return this.text;
  }

  toJSON(): string {
    return this.text;
  }
}

/** Not a bare `instanceof`, which throws on a revoked Proxy. */
export function isStyled(value: unknown): value is StyledText {
  try {
    return value instanceof StyledText;
  } catch {
    return false;
  }
}
