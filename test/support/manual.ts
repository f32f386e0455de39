import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT } from './files.ts';

export const PAGES = [
  'README.md',
  ...readdirSync(join(PROJECT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** About the project, and not part of the manual. */
export const PROJECT_PAGES = ['CHANGELOG.md', 'CONTRIBUTING.md', 'SECURITY.md'];

export const readPage = (page) => readFileSync(join(PROJECT, page), 'utf8');

/** The fenced blocks of a page. `file` is the name in a first line such as `// server.ts`. */
export function blocksOf(page) {
  const text = readPage(page);
  return [...text.matchAll(/^```(\w*)\n(.*?)^```/gms)].map(({ 1: language, 2: code, index }) => ({
    language,
    code,
    file: /^\/\/ ([\w./]+\.[jt]s)\n/.exec(code)?.[1],
    line: text.slice(0, index).split('\n').length,
  }));
}
