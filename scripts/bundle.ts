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

/** Few programs use this package, and as plain code it would be a third of every app's bundle. */
const PACKED_SCHEMA_COMPILER = `
function loadPackedSchemaCompiler() {
  const { createRequire } = process.getBuiltinModule('node:module');
  try {
    return createRequire(module.filename)('fast-json-stringify');
  } catch {
    const packed = {};
    const code = exports.decompress(require('../schema-compiler.json'));
    new Function('module', 'require', code)(packed, createRequire(process.execPath));
    return packed.exports;
  }
}
`;

/** A program with all that it imports, as one text that an app's bundle can carry. */
async function writeCompressed(entry: string, name: string): Promise<void> {
  const { outputs } = await Bun.build({
    entrypoints: [entry],
    target: 'node',
    format: 'cjs',
    minify: { whitespace: true, syntax: true, identifiers: true, keepNames: true },
    // Only the calling thread loads these.
    external: [...PEERS, '*/analyser/index.ts', 'acorn', 'eslint-scope', '*/worker-source.json'],
  });
  const compressed = brotliCompressSync(await (outputs[0] as Blob).arrayBuffer());
  await Bun.write(join(ROOT, 'dist', name), `"${compressed.toString('base64')}"`);
}

const BUNDLERS: Record<string, () => Promise<unknown>> = {
  async server() {
    const sources = Object.values(ENTRY_POINTS);
    const programs = ['viewer/main.ts', 'worker/main.ts'];
    const exportsOf = await buildChunks([...sources, ...programs, OWN_URL], PEERS);
    const packages = await Bun.file(join(ROOT, 'core/packages.cjs')).text();
    const inBuild = packages
      .replaceAll('../dist/', '../')
      .replace("require('fast-json-stringify')", 'loadPackedSchemaCompiler()');
    await Bun.write(join(CHUNKS, 'packages.cjs'), inBuild + PACKED_SCHEMA_COMPILER);
    await writeCompressed(Bun.resolveSync('fast-json-stringify', ROOT), 'schema-compiler.json');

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

  worker: () => writeCompressed(join(ROOT, 'worker/main.ts'), 'worker-source.json'),
};

for (const name of process.argv.slice(2)) await BUNDLERS[name]?.();
