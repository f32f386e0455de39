/**
 * Builds dist/: JavaScript for Node, declarations, and the worker as one text for bundled apps.
 * It is JavaScript itself because npm runs it when it installs a git URL, perhaps with no Bun about.
 *
 *   build.js             builds
 *   build.js --install   builds, unless the install is that of this checkout's own dependencies
 *   build.js --clean     removes dist/, which type checkers would prefer to the sources
 */
import { spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = dirname(dirname(fileURLToPath(import.meta.url)));
const dist = join(root, 'dist');
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));

/** `npx` is a batch file on Windows, which only a shell can start. */
function run([command, ...args], stdout = 'inherit') {
  const shell = command === 'npx' && process.platform === 'win32';
  const options = { cwd: root, stdio: ['ignore', stdout, 'inherit'], maxBuffer: 2 ** 26, shell };
  const result = spawnSync(command, args, options);
  if (result.status === 0) return result.stdout?.toString();
  throw new Error(`"${[command, ...args].join(' ')}" failed.`, { cause: result.error });
}

function findBun() {
  if (process.versions.bun) return [process.execPath];
  if (spawnSync('bun', ['--version']).status === 0) return ['bun'];
  return ['npx', '--yes', `bun@${manifest.engines.bun.replace('>=', '')}`];
}

function emitDeclarations() {
  run([process.execPath, join(root, 'node_modules/typescript/bin/tsc'), '--project', 'scripts']);
}

function bundle(args, stdout) {
  const external = ['bun', 'bun:*', ...Object.keys(manifest.peerDependencies ?? {})];
  const flags = ['--target=node', ...external.map((name) => `--external=${name}`)];
  return run([...findBun(), 'build', ...flags, ...args], stdout);
}

function bundleWorker() {
  const source = bundle(['worker/main.ts', '--minify'], 'pipe');
  writeFileSync(join(dist, 'worker-source.json'), JSON.stringify(source));
}

/** Into a few chunks: Node takes three times as long to load the modules one by one. */
function bundleEntries() {
  const exported = Object.values(manifest.exports).flatMap(({ bun }) => expand(bun));
  const entries = [...exported, 'worker/main.ts', 'src/viewer/main.ts'].filter((entry) =>
    existsSync(join(root, entry)),
  );
  const external = [...Object.keys(manifest.dependencies), '*/on-demand.cjs'];
  const layout = ['--splitting', '--root=.', '--outdir=dist', '--chunk-naming=src/chunk-[hash].js'];
  bundle([...entries, ...layout, ...external.map((name) => `--external=${name}`)], 'pipe');
  // The chunks still import this file from beside themselves.
  const forwarder = "module.exports = require('../../src/on-demand.cjs');\n";
  writeFileSync(join(dist, 'src', 'on-demand.cjs'), forwarder);
}

function expand(target) {
  if (!target?.includes('*')) return target ?? [];
  return readdirSync(join(root, dirname(target))).map((file) => `${dirname(target)}/${file}`);
}

function isStartedInCheckout() {
  return (realpathSync(process.env.INIT_CWD ?? '.') + sep).startsWith(root + sep);
}

function clean() {
  rmSync(dist, { recursive: true, force: true });
}

function build() {
  // Bun builds a git URL in place, without development dependencies, and runs the sources anyway.
  const isInPlace = basename(dirname(root)) === 'node_modules';
  if (!isInPlace && !existsSync(join(root, 'node_modules/typescript'))) {
    run([...findBun(), 'install', '--frozen-lockfile', '--ignore-scripts', '--silent']);
  }
  clean();
  mkdirSync(dist);
  bundleWorker();
  if (isInPlace) return;
  bundleEntries();
  emitDeclarations();
}

const [mode] = process.argv.slice(2);
if (mode === '--clean') clean();
else if (mode !== '--install' || !isStartedInCheckout()) build();
