import { Buffer } from 'node:buffer';

/** At most `length` UTF-16 units from the start, without half of a surrogate pair at the end. */
export function headOf(text: string, length: number): string {
  if (text.length <= length) return text;
  const splitsPair = (text.charCodeAt(length - 1) & 0xfc00) === 0xd800;
  return text.slice(0, splitsPair ? length - 1 : length);
}

/** The text itself, or its start and a mark if it takes more than about `bytes` as UTF-8. */
export function cutToFit(text: string, bytes: number): string {
  if (text.length * 3 <= bytes) return text;
  const head = text.slice(0, bytes);
  const size = Buffer.byteLength(head);
  if (size <= bytes && head.length === text.length) return text;
  const kept = headOf(text, Math.floor(head.length * Math.min(1, bytes / size)));
  return `${kept}… [Truncated: ${text.length - kept.length} more characters]`;
}
