/**
 * Makes the bundles that its arguments name:
 *
 *   bun      Entries beside their sources, and chunks in dist/. Where an entry's .js file is
 *            missing, Bun takes the .ts one, so a copy that was never built works too.
 *   node     The same in dist/.
 *   worker   The worker as one text, for apps that are bundled themselves.
 */
import { readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { type BuildConfig, type BunPlugin, Glob } from 'bun';
import manifest from '../package.json';

const root = dirname(import.meta.dir);
const find = (pattern: string): string[] =>
  [...new Glob(pattern).scanSync({ cwd: root, absolute: true })].sort();

const WORKER = join(root, 'worker/main.ts');
const VIEWER = join(root, 'src/viewer/main.ts');
const MAIN_ENTRIES = [join(root, 'src/index.ts'), join(root, 'sinks/deferred.ts')];
const ENTRIES = Object.values(manifest.exports).flatMap((target) =>
  typeof target === 'object' && 'bun' in target
    ? find(target.bun.replace(/^\.\/(.*)js$/, '$1ts'))
    : [],
);
const PEERS = ['bun', 'bun:*', ...Object.keys(manifest.peerDependencies)];

/** The modules that others `require`. Each is the entry of a chunk. */
const ON_DEMAND = find('{src,worker,sinks,formats,core}/**/*.ts').flatMap((file) =>
  [...readFileSync(file, 'utf8').matchAll(/\brequire\('(\.[^']+)'\)/g)].map(([, path]) =>
    resolve(file, '..', path as string),
  ),
);

/**
 * The bundler makes a chunk for each set of entries that share code, and a chunk takes time to load.
 * Having them all import the main entries leaves one chunk for all that a logger starts with.
 */
function oneMainChunk(entries: readonly string[]): BunPlugin {
  const imports = MAIN_ENTRIES.map((path) => `import ${JSON.stringify(path)};`).join('\n');
  return {
    name: 'one main chunk',
    setup: (build) => {
      build.onLoad({ filter: /\.ts$/ }, async ({ path }) =>
        entries.includes(path)
          ? { loader: 'ts', contents: `${await Bun.file(path).text()}\n${imports}` }
          : undefined,
      );
    },
  };
}

function split(entrypoints: string[], config: Partial<BuildConfig>): Promise<Bun.BuildOutput> {
  return Bun.build({
    ...config,
    entrypoints,
    root,
    splitting: true,
    // The bundler renames exported classes, and errors quote their names.
    minify: { keepNames: true },
    external: [...PEERS, ...Object.keys(manifest.dependencies), ...(config.external ?? [])],
    plugins: [oneMainChunk([...entrypoints, ...ON_DEMAND])],
  });
}

/**
 * An app's bundler follows only a plain `require`, and Bun defines none for output that it runs
 * without transpiling. A global one, as in `bun -e`, would resolve from the wrong folder.
 */
function withFollowableRequires(code: string): string {
  const isBundled = 'typeof require === "function" && require !== globalThis.require';
  const ownRequire = 'process.getBuiltinModule("node:module").createRequire(import.meta.url)';
  return code.replace(
    /(?:import\.meta\.|\b__)require\(("[^"]+")\)/g,
    `(${isBundled} ? require($1) : ${ownRequire}($1))`,
  );
}

const BUNDLERS: Record<string, () => Promise<void>> = {
  async bun() {
    const { outputs } = await split([...ENTRIES, WORKER], {
      target: 'bun',
      naming: { chunk: 'dist/bun-[hash].js' },
      external: ['*/worker-source.json'],
    });
    for (const output of outputs) {
      await Bun.write(join(root, output.path), withFollowableRequires(await output.text()));
    }
  },

  async node() {
    await split([...ENTRIES, WORKER, VIEWER], {
      target: 'node',
      outdir: join(root, 'dist'),
      naming: { chunk: 'src/chunk-[hash].js' },
      external: ['*/on-demand.cjs'],
    });
    // The chunks still import this file from beside themselves.
    const forwarder = "module.exports = require('../../src/on-demand.cjs');\n";
    await Bun.write(join(root, 'dist/src/on-demand.cjs'), forwarder);
  },

  async worker() {
    const { outputs } = await Bun.build({
      entrypoints: [WORKER],
      target: 'node',
      minify: { whitespace: true, syntax: true, identifiers: true, keepNames: true },
      external: PEERS,
    });
    await Bun.write(
      join(root, 'dist/worker-source.json'),
      JSON.stringify(await outputs[0]?.text()),
    );
  },
};

for (const name of process.argv.slice(2)) await (BUNDLERS[name] as () => Promise<void>)();
