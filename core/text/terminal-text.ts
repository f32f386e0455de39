// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what it has to find
const CONTROLS = /[\u0000-\u001f\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g;
const SHORT_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Spells out whatever could start a new line, send a terminal a command or reorder the text. */
export function escapeControls(text: string): string {
  if (text.search(CONTROLS) < 0) return text;
  return text.replace(
    CONTROLS,
    (control) =>
      SHORT_ESCAPES[control] ?? `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/**
 * As `escapeControls`, but the layout stays: line breaks become line feeds, and tabs spaces, which
 * can be measured. Whoever calls it indents the lines that follow.
 */
export function escapeKeepingLines(text: string): string {
  if (!text.includes('\n') && !text.includes('\t')) return escapeControls(text);
  return text.replaceAll('\t', '  ').split(/\r?\n/).map(escapeControls).join('\n');
}
