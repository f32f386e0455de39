/**
 * Makes the bundles that its arguments name, in dist/.
 *
 *   server   The entry points, for Bun, Node and Deno: see chunks.ts.
 *   web      The entry points, for browsers and edge runtimes.
 *   worker   The worker as one text, for apps that are bundled themselves.
 */
import { basename, dirname, join } from 'node:path';
import { brotliCompressSync } from 'node:zlib';
import manifest from '../package.json';
import { buildChunks, CHUNKS, loadedBy } from './chunks.ts';
import { ENTRY_POINTS, ROOT } from './entry-points.ts';
import { bundleForWeb } from './web-bundle.ts';

const PEERS = ['bun', 'bun:*', ...Object.keys(manifest.peerDependencies)];
const OWN_URL = 'src/process/own-url.ts';

const built = (source: string, extension: string): string =>
  join(ROOT, 'dist', source.replace(/ts$/, extension));

/** Few programs use these. As plain code they would be half of an app's bundle, and need plugins to build it. */
const PACKED = Object.keys(manifest.dependencies);

/** An installed ringlog loads such a package itself. In an app's bundle, it has only the compressed text. */
const LOAD_PACKED = `
function loadPacked(name, compressed) {
  const { createRequire } = process.getBuiltinModule('node:module');
  try {
    return createRequire(module.filename)(name);
  } catch {
    const packed = {};
    const run = new Function('module', 'require', exports.decompress(compressed()));
    run(packed, createRequire(process.execPath));
    return packed.exports;
  }
}
`;

/** A program with all that it imports, as one text that an app's bundle can carry. */
async function writeCompressed(
  entry: string,
  name: string,
  external: string[] = [],
): Promise<void> {
  const { outputs } = await Bun.build({
    entrypoints: [entry],
    target: 'node',
    format: 'cjs',
    minify: { whitespace: true, syntax: true, identifiers: true, keepNames: true },
    external: [...PEERS, ...external],
  });
  const compressed = brotliCompressSync(await (outputs[0] as Blob).arrayBuffer());
  await Bun.write(
    join(ROOT, 'dist', name),
    `module.exports = '${compressed.toString('base64')}';\n`,
  );
}

const BUNDLERS: Record<string, () => Promise<unknown>> = {
  async server() {
    const sources = Object.values(ENTRY_POINTS);
    const programs = ['viewer/main.ts', 'worker/main.ts'];
    const exportsOf = await buildChunks([...sources, ...programs, OWN_URL], PEERS);
    const packages = await Bun.file(join(ROOT, 'core/packages.cjs')).text();
    let inBuild = packages.replaceAll('../dist/', '../');
    for (const name of PACKED) {
      inBuild = inBuild.replace(
        `require('${name}')`,
        `loadPacked('${name}', () => require('../packed/${name}.cjs'))`,
      );
      const entry = join(ROOT, 'dist/packed', `${name}.js`);
      await Bun.write(entry, `module.exports = require('${name}');`);
      await writeCompressed(entry, `packed/${name}.cjs`);
      await Bun.file(entry).delete();
    }
    await Bun.write(join(CHUNKS, 'packages.cjs'), inBuild + LOAD_PACKED);

    for (const source of programs)
      await Bun.write(
        built(source, 'cjs'),
        `${exportsOf(source, dirname(built(source, 'cjs')))};\n`,
      );

    for (const source of sources) {
      const folder = dirname(built(source, 'cjs'));
      const names = Object.keys(await import(join(ROOT, source)));
      const commonjs = [`Object.assign(exports, ${exportsOf(source, folder)});`];
      const esm = [
        `import entry from './${basename(source, '.ts')}.cjs';`,
        `export const { ${names.join(', ')} } = entry;`,
      ];
      if (loadedBy([source]).has(OWN_URL)) {
        commonjs.push(
          `const { noteOwnUrl } = ${exportsOf(OWN_URL, folder)};`,
          "Object.defineProperty(exports, 'noteOwnUrl', { value: noteOwnUrl });",
          'if (globalThis.Bun) noteOwnUrl(module.filename);',
        );
        esm.push('entry.noteOwnUrl(import.meta.url);');
      }
      await Bun.write(built(source, 'cjs'), `${commonjs.join('\n')}\n`);
      await Bun.write(built(source, 'js'), `${esm.join('\n')}\n`);
    }
  },

  web: () => bundleForWeb(PEERS),

  // Only the calling thread loads the last four.
  worker: () =>
    writeCompressed(join(ROOT, 'worker/main.ts'), 'worker-source.cjs', [
      '*/analyser/index.ts',
      'acorn',
      'eslint-scope',
      '*/worker-source.cjs',
    ]),
};

for (const name of process.argv.slice(2)) await BUNDLERS[name]?.();
