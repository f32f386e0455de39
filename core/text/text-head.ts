/** At most `length` UTF-16 units from the start, without half of a surrogate pair at the end. */
export function headOf(text: string, length: number): string {
  if (text.length <= length) return text;
  const splitsPair = (text.charCodeAt(length - 1) & 0xfc00) === 0xd800;
  return text.slice(0, splitsPair ? length - 1 : length);
}
