import { type Fields, setField } from '../../core/record.ts';
import { parsePath, readPath } from '../../core/text/path.ts';
import type { Censor } from './patterns.ts';

const PLACEHOLDER = /\{ *([^{}\s][^{}]{0,200})\}/g;
/** Each costs a search of the message. */
const MAX_PLACEHOLDERS = 64;

/**
 * Hides each field of `body` that is hidden in the message, as with `token={value}`, and returns the
 * clean message. To learn which those are, it cleans the template with a mark for each placeholder.
 */
export function hidePlaceholders(
  template: string,
  body: Fields,
  message: string,
  clean: (text: string) => string,
  censor: Censor,
): string {
  const names: string[] = [];
  const markOf = (index: number): string => `Mark0${index}xOF0a0Field`;
  const marked = clean(template.replace(PLACEHOLDER, (_, name) => markOf(names.push(name) - 1)));
  const gone = names.filter(
    (_, index) => index >= MAX_PLACEHOLDERS || !marked.includes(markOf(index)),
  );
  const cleaned = clean(message);
  let rest = message;
  for (const name of gone.slice(0, MAX_PLACEHOLDERS).map((each) => each.trim())) {
    const path = (Object.hasOwn(body, name) ? [name] : parsePath(name)) ?? [''];
    const value = readPath(body, path);
    if (value === undefined || value === '') continue;
    const text = typeof value === 'object' && value !== null ? undefined : String(value);
    const hidden = censor(value);
    // The value stayed, as the cause does in `Cannot refresh token: {reason}`.
    if (text && cleaned.replaceAll(hidden, '').split(text).length >= message.split(text).length)
      continue;
    const holder = readPath(body, path.slice(0, -1));
    if (holder instanceof Map) holder.set(path.at(-1), hidden);
    else if (typeof holder === 'object') setField(holder as Fields, path.at(-1) as string, hidden);
    // In text, a value is taken to end at the first of these.
    if (text && /\w[\s&;"'<>\\]/.test(text)) rest = rest.replaceAll(text, () => hidden);
  }
  return rest === message ? cleaned : clean(rest);
}
