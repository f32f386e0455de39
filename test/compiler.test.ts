import { expect, test } from 'bun:test';
import { symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { chainOf, expectHelpfulMessages, WRONG_CALLS } from './support/compiler-messages.ts';
import { PROJECT, tempDir } from './support/files.ts';

async function compile(source) {
  const dir = tempDir();
  const config = { extends: join(PROJECT, 'test/types/tsconfig.json'), include: ['.'] };
  writeFileSync(join(dir, 'tsconfig.json'), JSON.stringify(config));
  writeFileSync(join(dir, 'main.ts'), source);
  symlinkSync(join(PROJECT, 'node_modules'), join(dir, 'node_modules'));
  return Bun.spawn([join(PROJECT, 'node_modules/.bin/tsc')], { cwd: dir }).stdout.text();
}

test('the compiler says which field or sink name is wrong, in every form of call', async () => {
  expectHelpfulMessages(await compile(WRONG_CALLS));
});

test('a hundred chained sinks compile', async () => {
  expect(await compile(chainOf(100))).toBe('');
});
