import { expect, test } from 'bun:test';
import { existsSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { PROJECT, tempDir } from './support/files.ts';

const pages = [
  'README.md',
  ...readdirSync(join(PROJECT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(PROJECT, page), 'utf8');

test('every TypeScript sample compiles on its own', () => {
  const dir = tempDir();
  let count = 0;
  for (const page of pages) {
    for (const { 1: sample, index } of read(page).matchAll(/^```ts\n(.*?)^```/gms)) {
      const line = read(page).slice(0, index).split('\n').length;
      writeFileSync(join(dir, `${page.replace('/', '-')}-${line}.ts`), `${sample}\nexport {};\n`);
      count++;
    }
  }
  symlinkSync(join(PROJECT, 'node_modules'), join(dir, 'node_modules'));
  const config = { extends: join(PROJECT, 'test/types/tsconfig.json'), include: ['.'] };
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify(config));
  const { stdout, exitCode } = Bun.spawnSync([join(PROJECT, 'node_modules/.bin/tsc'), '-p', '.'], {
    cwd: dir,
  });
  expect(stdout.toString()).toBe('');
  expect(exitCode).toBe(0);
  expect(count).toBeGreaterThan(pages.length);
});

test('every link between pages leads somewhere, and the README lists every page', () => {
  const broken = pages.flatMap((page) =>
    [
      ...read(page)
        .replace(/```.*?```|`[^`]*`/gs, '')
        .matchAll(/\]\((?!https?:|#)([^)#]+)/g),
    ]
      .filter(([, target]) => !existsSync(join(PROJECT, dirname(page), target)))
      .map(([, target]) => `${page}: ${target}`),
  );
  expect(broken).toEqual([]);
  expect(pages.slice(1).filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});
