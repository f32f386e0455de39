/**
 * Builds the code that servers run: CommonJS files in dist/chunks/, which `import` and `require` share.
 * CommonJS is what lets an option load its feature at set-up, without an `await`, on every runtime.
 * Bun's bundler splits no CommonJS, so this file decides what goes where and links the parts.
 */
import { readFileSync } from 'node:fs';
import { basename, dirname, join, relative } from 'node:path';
import { ROOT } from './entry-points.ts';

export const CHUNKS: string = join(ROOT, 'dist/chunks');

/** With all that they import, these are the core. */
export const CORE_ROOTS: string[] = ['src/index.ts', 'sinks/file.ts'];

const transpiler = new Bun.Transpiler({ loader: 'ts' });
const LINK = /^(import|export) (\{[^}]*\}|\* as \w+|\*|\w+) from "(.+)";$/gm;
const LAZY_LINK = /\brequire\("(\..+?\.ts)"\)/g;

const resolve = (file: string, path: string): string => join(dirname(file), path);
const transpiled: Record<string, string> = {};

function codeOf(file: string): string {
  transpiled[file] ??= transpiler.transformSync(readFileSync(join(ROOT, file), 'utf8'));
  return transpiled[file];
}

/** The files that run when these do. */
export function loadedBy(roots: readonly string[]): Set<string> {
  const files = new Set(roots);
  for (const file of files) {
    for (const [, , , path = ''] of codeOf(file).matchAll(LINK))
      if (path.endsWith('.ts')) files.add(resolve(file, path));
  }
  return files;
}

/** Adds the files that any of the code loads on demand. */
function withLazyRoots(entries: readonly string[]): Set<string> {
  const roots = new Set(entries);
  for (const root of roots) {
    for (const file of loadedBy([root]))
      for (const [, path = ''] of codeOf(file).matchAll(LAZY_LINK)) roots.add(resolve(file, path));
  }
  return roots;
}

/** Outside the core, files that the same roots load share a chunk. So no root loads more than it uses. */
function assignChunks(roots: Set<string>): Map<string, string> {
  const core = loadedBy(CORE_ROOTS);
  const chunks = new Map([...core].map((file) => [file, 'core']));
  const loads = [...roots].map((root) => loadedBy([root]));
  const names = new Map<string, string>();
  for (const file of [...roots, ...loads.flatMap((files) => [...files])]) {
    if (chunks.has(file)) continue;
    const users = loads.map((files) => Number(files.has(file))).join('');
    if (!names.has(users))
      names.set(users, file.replace(/(\/index)?\.ts$/, '').replaceAll('/', '-'));
    chunks.set(file, names.get(users) as string);
  }
  return chunks;
}

/** Builds the chunks. The function that it returns gives the expression for an entry's exports. */
export async function buildChunks(
  entries: readonly string[],
  external: readonly string[],
): Promise<(entry: string, from: string) => string> {
  const roots = withLazyRoots(entries);
  const chunks = assignChunks(roots);
  /** What other chunks take from each file: some names, or `*`. */
  const shared = new Map([...roots].map((root) => [root, new Set(['*'])]));

  function exportsOf(file: string, from = CHUNKS): string {
    const folder = relative(from, CHUNKS) || '.';
    return `require("${folder}/${chunks.get(file)}.cjs").files["${file}"]`;
  }

  /** An import from another chunk or from Node becomes constants, which cost nothing at each use. */
  function link(file: string): string {
    const linked = codeOf(file).replace(
      LINK,
      (statement, keyword, clause: string, path: string) => {
        const target = resolve(file, path);
        const isForeign = path.endsWith('.ts') && chunks.get(target) !== chunks.get(file);
        const isPackages = path.endsWith('packages.cjs');
        if (!isForeign && !isPackages && !path.startsWith('node:')) return statement;
        if (clause === '*') throw new Error(`${file} has to name what it exports from ${path}.`);
        const names = clause.startsWith('{') ? clause.match(/(?<=[{,]\s*)[\w$]+/g) : ['*'];
        if (isForeign)
          shared.set(target, new Set([...(shared.get(target) ?? []), ...(names ?? [])]));
        // An app's bundler may leave no `require` for Node's modules.
        const other = isPackages
          ? 'require("./packages.cjs")'
          : `process.getBuiltinModule("${path}")`;
        const pattern = clause.replace('* as ', '').replaceAll(' as ', ': ');
        return `${keyword === 'export' ? 'export ' : ''}const ${pattern} = ${isForeign ? exportsOf(target) : other};`;
      },
    );
    return linked.replace(LAZY_LINK, (_, path) => exportsOf(resolve(file, path)));
  }

  const linked = new Map([...chunks.keys()].map((file) => [join(ROOT, file), link(file)]));
  const useLinked: Bun.BunPlugin = {
    name: 'linked sources',
    setup(build) {
      build.onResolve({ filter: /\.cjs$/ }, ({ path }) => ({ path, external: true }));
      build.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
        contents: linked.get(path) as string,
        loader: 'js',
      }));
    },
  };

  for (const chunk of new Set(chunks.values())) {
    const own = [...shared].filter(([file]) => chunks.get(file) === chunk);
    const imports = own.map(
      ([file], index) => `import * as file${index} from "${join(ROOT, file)}";`,
    );
    const members = own.map(([file, names], index) => {
      const some = [...names].map((name) => `${name}: file${index}.${name}`);
      return `"${file}": ${names.has('*') ? `file${index}` : `{ ${some} }`}`;
    });
    const entry = join(CHUNKS, `${chunk}.js`);
    await Bun.write(entry, `${imports.join('\n')}\nexport const files = { ${members} };`);
    await Bun.build({
      entrypoints: [entry],
      outdir: CHUNKS,
      naming: basename(entry).replace(/js$/, 'cjs'),
      target: 'node',
      format: 'cjs',
      // The bundler renames exported classes, and errors quote their names.
      minify: { keepNames: true },
      external: [...external],
      // Otherwise these become the paths on the machine that builds.
      define: { 'import.meta.url': 'undefined', 'import.meta.dir': 'module.path' },
      plugins: [useLinked],
    });
    await Bun.file(entry).delete();
  }
  return exportsOf;
}
