#!/usr/bin/env node
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const source = new URL('../viewer/main.ts', import.meta.url);
const built = new URL('../dist/viewer/main.cjs', import.meta.url);

if (process.versions.bun || existsSync(built)) {
  // A literal, so that `bun build --compile` follows it.
  await import('#viewer');
} else {
  // Bun installs a git URL without building it, and `bunx` still starts this file with Node.
  const args = [fileURLToPath(source), ...process.argv.slice(2)];
  const { status, signal, error } = spawnSync('bun', args, { stdio: 'inherit' });
  if (error) console.error(`ringlog: this copy is not built, so it needs Bun. ${error.message}`);
  if (signal) process.kill(process.pid, signal);
  process.exitCode = status ?? 1;
}
