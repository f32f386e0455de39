/**
 * Builds the bundles (see bundle.ts) and the declarations (see declarations.ts).
 * It is JavaScript itself because npm runs it when it installs a git URL, perhaps with no Bun about.
 *
 *   build.js             builds
 *   build.js --install   builds, unless the install is that of this checkout's own dependencies
 *   build.js --pack      builds, and points package.json at the build alone
 *   build.js --packed    points package.json at the sources again
 *   build.js --clean     removes the build, which type checkers would prefer to the sources
 */
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const dist = join(root, 'dist');
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** `npx` is a batch file on Windows, which only a shell can start. */
function run([command, ...args]) {
  const shell = command === 'npx' && process.platform === 'win32';
  const options = { cwd: root, stdio: ['ignore', 'inherit', 'inherit'], shell };
  const result = spawnSync(command, args, options);
  if (result.status === 0) return;
  throw new Error(`"${[command, ...args].join(' ')}" failed.`, { cause: result.error });
}

function findBun() {
  if (process.versions.bun) return [process.execPath];
  if (spawnSync('bun', ['--version']).status === 0) return ['bun'];
  return ['npx', '--yes', `bun@${manifest.engines.bun.replace('>=', '')}`];
}

function emitDeclarations() {
  run([process.execPath, join(root, 'node_modules/typescript/bin/tsc'), '--project', 'scripts']);
  run([...findBun(), join('scripts', 'declarations.ts')]);
}

function bundle(...targets) {
  run([...findBun(), join('scripts', 'bundle.ts'), ...targets]);
}

function isStartedInCheckout() {
  return (realpathSync(process.env.INIT_CWD ?? '.') + sep).startsWith(root + sep);
}

function clean() {
  rmSync(dist, { recursive: true, force: true });
}

function build() {
  // Bun builds a git URL in place, without the development dependencies that emit the types.
  const isInPlace = basename(dirname(root)) === 'node_modules';
  if (!isInPlace && !existsSync(join(root, 'node_modules/typescript'))) {
    run([...findBun(), 'install', '--frozen-lockfile', '--ignore-scripts', '--silent']);
  }
  clean();
  mkdirSync(dist);
  bundle('worker', 'web');
  if (isInPlace) return;
  bundle('server');
  emitDeclarations();
}

const [mode] = process.argv.slice(2);
const writeManifest = (...flags) => run([...findBun(), join('scripts', 'export-map.ts'), ...flags]);
if (mode === '--clean') clean();
else if (mode === '--packed') writeManifest();
else if (mode !== '--install' || !isStartedInCheckout()) build();
if (mode === '--pack') writeManifest('--tarball');
