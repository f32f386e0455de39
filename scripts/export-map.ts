/**
 * Writes the parts of package.json that say where the code is. With `--check`, it only compares them.
 * A checkout and a git URL may have no build, so there Bun runs the sources. With `--tarball`, which
 * holds while the package is packed, every runtime gets the build and the sources stay out.
 */
import { join } from 'node:path';
import { ROOT, SOURCES } from './entry-points.ts';

/** Paths with types and no code, by which a compiler names what no entry point exports. */
const TYPES_ONLY: Record<string, string> = {
  './internal/src/call-types': 'src/api/call-types.ts',
  './internal/src/runtime': 'src/api/runtime.ts',
  './internal/*': '*.ts',
};

const IS_TARBALL = process.argv.includes('--tarball');
const SOURCE_FOLDERS = 'core features formats sinks src viewer web worker !worker/kernel'.split(
  ' ',
);

const built = (source: string, extension: string): string =>
  `./dist/${source.replace(/ts$/, extension)}`;

/** The first condition that holds wins, and edge runtimes also claim to be `node` or `browser`. */
function conditionsOf(source: string): object {
  const web = built(`web/${source}`, 'js');
  const commonjs = built(source, 'cjs');
  const server = { require: commonjs, default: built(source, 'js') };
  const esmTypes = built(source, 'd.ts');
  return {
    types: { worker: esmTypes, import: esmTypes, require: built(source, 'd.cts') },
    workerd: web,
    'edge-light': web,
    bun: IS_TARBALL ? server : `./${source}`,
    node: server,
    browser: { module: web, require: commonjs, default: web },
    worker: web,
    // Without a build, a compiler goes on to here and reads the sources.
    import: IS_TARBALL ? server.default : `./${source}`,
    default: commonjs,
  };
}

const exportMap = Object.fromEntries([
  ...Object.entries(SOURCES).map(([path, source]) => [path, conditionsOf(source)]),
  ...Object.entries(TYPES_ONLY).map(([path, source]) => [path, { types: built(source, 'd.cts') }]),
  ['./package.json', './package.json'],
]);

/** For `moduleResolution: node10`, which does not read `exports`. It finds `.` through `types`. */
const node10Paths = Object.fromEntries(
  Object.entries({ ...SOURCES, ...TYPES_ONLY })
    .filter(([path]) => path !== '.')
    .map(([path, source]) => [path.slice('./'.length), [built(source, 'd.cts')]]),
);

const file = Bun.file(join(ROOT, 'package.json'));
const current = await file.json();
const viewer = built('viewer/main.ts', 'cjs');
const wanted = {
  ...current,
  files: ['bin', 'dist', ...(IS_TARBALL ? [] : SOURCE_FOLDERS)],
  exports: exportMap,
  typesVersions: { '*': node10Paths },
  imports: IS_TARBALL
    ? { '#viewer': viewer }
    : {
        '#viewer': { bun: './viewer/main.ts', default: viewer },
        '#ringlog-worker': './worker/main.ts',
      },
};
if (!process.argv.includes('--check')) {
  await file.write(`${JSON.stringify(wanted, null, 2)}\n`);
} else if (JSON.stringify(current) !== JSON.stringify(wanted)) {
  console.error('The export map in package.json is out of date. Run "bun run exports".');
  process.exit(1);
}
