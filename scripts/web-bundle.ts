/** Builds dist/web/, for browsers and edge runtimes. web/absent.ts says how it differs. */
import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { ENTRY_POINTS, ROOT } from './entry-points.ts';

const OUTPUT = join(ROOT, 'dist/web');

/** What only a server needs. */
const ABSENT =
  `core/descriptors.ts core/packages.cjs features/journal/index.ts features/analyser/index.ts
  src/lane/thread-consumer.ts src/lane/worker-deaths.ts src/registry/placement.ts worker/sink/portable.ts
  features/spool/index.ts src/process/signals.ts src/registry/reloading.ts
  worker/plans/kernel.ts worker/plans/plan-book.ts sinks/network/otlp/grpc.ts`
    .split(/\s+/)
    .map((path) => join(ROOT, path));

/** Each becomes a file of its own, which an app's bundler can leave out whole. */
const OPTIONAL =
  `src/api/default-logger.ts src/api/capture-console.ts sinks/stream.ts sinks/network/http.ts sinks/network/loki.ts
  sinks/network/network-sink.ts sinks/network/otlp/sink.ts web/sinks/formatted-console.ts`.split(
    /\s+/,
  );

function forWeb(path: string): string {
  if (ABSENT.includes(path)) return join(ROOT, 'web/absent.ts');
  const twin = join(ROOT, 'web', relative(ROOT, path));
  return existsSync(twin) ? twin : path;
}

const substitute: Bun.BunPlugin = {
  name: 'web/',
  setup(build) {
    build.onResolve({ filter: /^node:/ }, ({ path, importer }) => {
      const own = join(ROOT, 'web/node', `${path.slice('node:'.length)}.ts`);
      if (existsSync(own)) return { path: own };
      throw new Error(`${importer} imports ${path}, which a browser does not have.`);
    });
    // A page gets all code at once in any case, and an app's bundler can drop only what is imported.
    build.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const imports: string[] = [];
      const code = (await Bun.file(path).text()).replace(/\brequire\(('\..+?')\)/g, (_, from) => {
        imports.push(`import * as loaded${imports.length} from ${from};\n`);
        return `loaded${imports.length - 1}`;
      });
      return { contents: imports.join('') + code, loader: 'ts' };
    });
    build.onResolve({ filter: /^\.\.?\// }, ({ path, importer }) => ({
      path: forWeb(resolve(dirname(importer), path)),
    }));
  },
};

export async function bundleForWeb(peers: string[]): Promise<void> {
  const sources = Object.values(ENTRY_POINTS);
  await Bun.build({
    entrypoints: [...sources, ...OPTIONAL].map((path) => forWeb(join(ROOT, path))),
    root: ROOT,
    outdir: OUTPUT,
    target: 'browser',
    splitting: true,
    external: peers,
    plugins: [substitute],
  });
  for (const source of sources.filter((path) => existsSync(join(ROOT, 'web', path)))) {
    const name = source.replace(/ts$/, 'js');
    const up = '../'.repeat(name.split('/').length - 1);
    await Bun.write(join(OUTPUT, name), `export * from '${up}web/${name}';\n`);
  }
  await Bun.write(join(OUTPUT, 'package.json'), '{ "type": "module", "sideEffects": false }\n');
}
