import { expect, test } from 'bun:test';
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, readLines, tempDir } from './support/files.ts';
import { few } from './support/long-run.ts';

async function run(name) {
  const dir = tempDir();
  const child = Bun.spawn([process.execPath, join(PROJECT, 'examples', name)], {
    cwd: dir,
    env: { ...process.env, TMPDIR: dir, FORCE_COLOR: '1' },
    stderr: 'pipe',
    timeout: 50_000,
  });
  const [stdout, stderr, code] = await Promise.all([
    child.stdout.text(),
    child.stderr.text(),
    child.exited,
  ]);
  return { stdout, stderr, code, dir };
}

test.each(few(readdirSync(join(PROJECT, 'examples')), 1))(
  'the example %s logs, and ends by itself',
  async (name) => {
    const { stdout, stderr, code } = await run(name);
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    expect(stdout).not.toBe('');
  },
);

test('the example server shows colour, and says where its file is', async () => {
  const { stdout } = await run('server.ts');
  expect(stdout).toContain('\x1b[');
  expect(readLines(/are in (.+), as JSON/.exec(stdout)[1])).toMatchObject([
    { level: 'SUCCESS' },
    { level: 'DEBUG', request: 1, message: 'Found Ann', user: { password: '[REDACTED]' } },
    { level: 'INFO', request: 1, status: 200 },
    { level: 'WARN', request: 2, status: 404 },
    { level: 'ERROR', request: 3, error: { cause: { name: 'RangeError' } } },
  ]);
});

test('the audit service keeps its trail apart from its log, and its own tests pass', async () => {
  const { stdout, dir } = await run('audit-service');
  expect(stdout).toContain('"level":"HTTP"');
  expect(stdout).not.toContain('Refunded');
  expect(readLines(join(dir, 'audit.log'))).toMatchObject([
    { type: 'login' },
    { type: 'refund', user: 'ann', requestId: expect.any(String) },
    { type: 'denied' },
  ]);
  const cwd = join(PROJECT, 'examples/audit-service');
  const tests = Bun.spawn([process.execPath, 'test'], { cwd, stderr: 'pipe' });
  expect(await tests.stderr.text()).toMatch(/2 pass\s+0 fail/);
});
