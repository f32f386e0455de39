import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const PROJECT = join(import.meta.dir, '..', '..');

let root: string | undefined;

/** A new empty folder. Scripts in it can import `ringlog`. */
export function tempDir() {
  if (!root) {
    root = mkdtempSync(join(tmpdir(), 'ringlog-test-'));
    mkdirSync(join(root, 'node_modules'));
    symlinkSync(PROJECT, join(root, 'node_modules', 'ringlog'));
  }
  return mkdtempSync(join(root, 'case-'));
}

export function removeTempDirs() {
  if (root) rmSync(root, { recursive: true, force: true });
  root = undefined;
}

export const tempFile = (name = 'app.log') => join(tempDir(), name);

/** Parses every line, so a torn one fails the test. */
export function parseLines(text: string) {
  if (text !== '' && !text.endsWith('\n')) throw new Error(`Cut last line: ${text.slice(-200)}`);
  return text
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));
}

export const readLines = (path: string) => parseLines(readFileSync(path, 'utf8'));
