/**
 * Makes the bundles that its arguments name, in dist/. Bun needs none: it runs the sources.
 *
 *   node     The entry points, for Node.
 *   worker   The worker as one text, for Node and for apps that are bundled themselves.
 */
import { join } from 'node:path';
import manifest from '../package.json';
import { ENTRY_POINTS, ROOT } from './entry-points.ts';

const PEERS = ['bun', 'bun:*', ...Object.keys(manifest.peerDependencies)];

/** An app's bundler has to find that file as it is, from wherever a chunk lies. */
const keepPackagesApart: Bun.BunPlugin = {
  name: 'keep packages.cjs apart',
  setup(build) {
    build.onResolve({ filter: /\/packages\.cjs$/ }, () => ({ path: '#packages', external: true }));
  },
};

const BUNDLERS: Record<string, () => Promise<unknown>> = {
  node: () =>
    Bun.build({
      entrypoints: [...Object.values(ENTRY_POINTS), 'src/viewer/main.ts'].map((path) =>
        join(ROOT, path),
      ),
      root: ROOT,
      outdir: join(ROOT, 'dist'),
      target: 'node',
      splitting: true,
      // The bundler renames exported classes, and errors quote their names.
      minify: { keepNames: true },
      external: PEERS,
      plugins: [keepPackagesApart],
    }),

  async worker() {
    const { outputs } = await Bun.build({
      entrypoints: [join(ROOT, 'worker/main.ts')],
      target: 'node',
      format: 'cjs',
      minify: { whitespace: true, syntax: true, identifiers: true, keepNames: true },
      // Only the calling thread loads the last three.
      external: [...PEERS, 'acorn', 'eslint-scope', '*/worker-source.json'],
    });
    await Bun.write(
      join(ROOT, 'dist/worker-source.json'),
      JSON.stringify(await outputs[0]?.text()),
    );
  },
};

for (const name of process.argv.slice(2)) await BUNDLERS[name]?.();
