import { type ErrorParts, splitError } from '../../core/codec/error-parts.ts';
import { isFields } from '../../core/record.ts';
import { escapeControls } from '../../core/text/terminal-text.ts';
import type { Pen } from '../style/pen.ts';

/** The parts of an error, or of the JSON form of one that was read back from a file. */
export function errorPartsOf(value: unknown): ErrorParts | undefined {
  if (value instanceof Error) return splitError(value);
  if (!isFields(value) || typeof value.stack !== 'string') return undefined;
  const { name, message, stack, ...rest } = value;
  const isComplete = typeof name === 'string' && typeof message === 'string';
  return isComplete ? { name, message, stack, rest } : undefined;
}

export function headlineOf({ name, message }: ErrorParts): string {
  return message === '' ? name : `${name}: ${message}`;
}

/** The lines of a stack, without the name and message that it starts with. Not yet escaped. */
export function framesOf({ stack = '', name, message }: ErrorParts): string[] {
  const messageAt = stack.indexOf(`: ${message}`);
  const repeatsMessage = messageAt >= 0 && !stack.slice(0, messageAt).includes('\n');
  const lines = stack.slice(repeatsMessage ? messageAt + 2 + message.length : 0).split('\n');
  // A message may have grown since the stack was taken: pino appends those of the causes.
  const [first = ''] = lines;
  if (first === 'Error' || `${name}: ${message}`.startsWith(first)) lines.shift();
  return lines.map((line) => line.trim()).filter((line) => line !== '');
}

/** A frame in the runtime or a dependency, which is rarely the one to read. */
const FOREIGN = /node_modules|\b(?:node|bun|native|internal|unknown):|\((?:native|unknown)\)/;

/** In the application's own frames, the function's name stands out. Paths lose their `root`. */
export function paintFrame(frame: string, pen: Pen, root: string | undefined): string {
  const text = escapeControls(root ? relativeTo(root, frame) : frame);
  const end = text.indexOf(' (');
  if (end < 0 || !text.startsWith('at ') || FOREIGN.test(frame)) return pen.write(text);
  return pen.write('at ') + text.slice(3, end) + pen.write(text.slice(end));
}

function relativeTo(root: string, frame: string): string {
  return frame.replace('file://', '').replace(`(${root}`, '(').replace(` ${root}`, ' ');
}
