import { printToStderr } from './platform.ts';
import { escapeControls } from './text/terminal-text.ts';

export function warnOnStderr(message: string): void {
  try {
    printToStderr(`ringlog: ${escapeControls(message)}`);
  } catch {
    // There is nowhere left to say it.
  }
}
