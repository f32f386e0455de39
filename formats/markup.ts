import type { StyledText } from '../core/styled-text.ts';

export function parseMarkup(text: string): string | StyledText {
  return text;
}
