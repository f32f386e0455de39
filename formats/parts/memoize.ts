const MAX_ENTRIES = 1024;
export const MAX_KEY_LENGTH = 1024;

/** Remembers results by text. The text comes from records, so what is kept is bounded. */
export function memoize<Result>(compute: (text: string) => Result): (text: string) => Result {
  const results = new Map<string, Result>();
  return (text) => {
    let result = results.get(text);
    if (result === undefined) {
      result = compute(text);
      if (results.size === MAX_ENTRIES) results.clear();
      if (text.length <= MAX_KEY_LENGTH) results.set(text, result);
    }
    return result;
  };
}
