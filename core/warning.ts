import { writeSync } from 'node:fs';
import { escapeControls } from './text/terminal-text.ts';

export function warnOnStderr(message: string): void {
  try {
    writeSync(2, `ringlog: ${escapeControls(message)}\n`);
  } catch {
    // There is nowhere left to say it.
  }
}
