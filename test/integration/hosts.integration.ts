/** The packed package inside other programs: pools, frameworks, bundlers, tracers and agents. */
import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { cpSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BUN, programIn, succeed, USER_ENV, Workspace } from '../packaging/workspace.ts';
import { freePort } from '../sinks/network/support.ts';
import { PROJECT, parseLines, readLines } from '../support/files.ts';
import { blocksOf } from '../support/manual.ts';
import { until } from '../support/scripts.ts';
import { accepts } from './servers.ts';

const HOSTS = `@opentelemetry/api@1.10.0 @opentelemetry/auto-instrumentations-node@0.82.0
  @rollup/plugin-commonjs@29.1.2 @rollup/plugin-node-resolve@16.1.0 @sveltejs/adapter-node@6.0.6
  @sveltejs/kit@3.5.3 @sveltejs/vite-plugin-svelte@7.4.0 @vercel/nft@1.11.23 next@16.5.3
  nitropack@2.14.0 piscina@5.4.0 react@19.3.1 react-dom@19.3.1 rollup@5.2.1 svelte@5.63.0
  vite@8.4.5`.split(/\s+/);

const NEWEST = join(PROJECT, 'node_modules/.cache/servers/newest/bin/node');
const NODES = { 'the oldest Node': 'node', 'the newest Node': NEWEST };
const RUNTIMES = { ...NODES, Bun: BUN };
/** Several of the tools need a newer Node than ringlog does. */
const WITH_NEWEST = [
  'env',
  `PATH=${dirname(NEWEST)}:${USER_ENV.PATH}`,
  'NEXT_TELEMETRY_DISABLED=1',
  'DO_NOT_TRACK=1',
];

const APP = `import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
const logger = new Logger({ redact: true }).registerSink('file', FileLoggerSink, 'app.log');
logger.registerSink('own', class { log() {} });
logger.info('Hello', { password: 'p' });
await logger.flush({ strict: true });
console.log(Object.values(logger.stats().sinks).map(({ thread }) => thread).join());`;

const workspace = new Workspace();
let project: string;
const tool = (name: string) => [...WITH_NEWEST, join(project, 'node_modules/.bin', name)];

beforeAll(async () => {
  await workspace.pack();
  const install = [
    'npm',
    'install',
    '--no-audit',
    '--no-fund',
    '--prefer-offline',
    '--legacy-peer-deps',
  ];
  project = await workspace.project(...install, workspace.tarball, ...HOSTS);
}, 600_000);

afterAll(() => workspace.remove());

function recipes(...names: string[]) {
  const blocks = blocksOf('docs/recipes.md');
  return Object.fromEntries(
    names.map((name) => [name, blocks.find(({ file }) => file === name).code]),
  );
}

async function expectLogged(dir: string, ...command: string[]) {
  expect(await succeed(dir, ...command)).toMatchObject({ stdout: 'worker,worker\n', stderr: '' });
  expect(readLines(join(dir, 'app.log')).at(-1)).toMatchObject({ password: '[REDACTED]' });
}

/** Starts a server, asks it for each path, and returns the records of its requests. */
async function recordsOfServer(dir: string, command: string[], paths: string[]) {
  const port = await freePort();
  const env = { ...USER_ENV, PORT: `${port}`, HOST: '127.0.0.1', NITRO_HOST: '127.0.0.1' };
  const server = Bun.spawn(command, { cwd: dir, env, stderr: 'ignore', timeout: 60_000 });
  await until(() => accepts(port));
  for (const path of paths) await (await fetch(`http://127.0.0.1:${port}${path}`)).text();
  server.kill();
  const lines = (await server.stdout.text())
    .split('\n')
    .filter((line) => line.includes('request completed'));
  return lines.map((line) => JSON.parse(line));
}

describe.each(Object.entries(RUNTIMES))('on %s', (_, runtime) => {
  test('the recipes for streams, metrics and a debugger do what they say', async () => {
    const dir = programIn(project, {
      ...recipes('split.js', 'metrics.js', 'debug.js'),
      'scrape.js': `import { Logger } from 'ringlog'; import { metricsOf } from './metrics.js';
        const logger = new Logger({ mode: 'inline', sinks: { own() {} } });
        logger.info('m');
        console.log(metricsOf(logger));`,
    });
    const { stdout, stderr } = await succeed(dir, runtime, 'split.js');
    expect([stdout, stderr].map(parseLines)).toMatchObject([
      [{ level: 'INFO' }],
      [{ level: 'ERROR' }],
    ]);
    expect((await succeed(dir, runtime, 'scrape.js')).stdout).toStartWith(
      '# TYPE ringlog_written_total counter\nringlog_written_total{sink="own"} 1\n',
    );
    expect((await succeed(dir, runtime, 'debug.js')).stdout).toMatch(/^INFO {\s+message: .Loaded/);
  });

  test('a thread that is terminated has written its records', async () => {
    const dir = programIn(project, {
      'app.js': `import { isMainThread, parentPort, Worker } from 'node:worker_threads';
        import { Logger } from 'ringlog'; import { FileLoggerSink } from 'ringlog/sinks';
        if (isMainThread) new Worker(new URL(import.meta.url)).on('message', () => process.exit());
        else {
          const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
          for (let n = 0; n < 100; n++) logger.info({ n });
          parentPort.postMessage('done');
          for (;;);
        }`,
    });
    await succeed(dir, runtime, 'app.js');
    expect(readLines(join(dir, 'app.log'))).toHaveLength(100);
  });

  test('a zone that is set after the first record counts', async () => {
    const dir = programIn(project, {
      'app.js': `import { Logger } from 'ringlog'; import { FileLoggerSink } from 'ringlog/sinks';
        const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log', { format: { kind: 'json', timeZone: 'local' } });
        logger.info('before');
        await logger.flush();
        process.env.TZ = 'Asia/Tokyo';
        await new Promise((resolve) => setTimeout(resolve, 1100));
        logger.info('after');`,
    });
    await succeed(dir, 'env', 'TZ=UTC', runtime, 'app.js');
    expect(readLines(join(dir, 'app.log')).map(({ time }) => time.slice(23))).toEqual([
      'Z',
      '+09:00',
    ]);
  });

  test("a bundle of Rollup's logs in the worker", async () => {
    const dir = programIn(project, { 'app.js': APP });
    const out = workspace.folder();
    await succeed(
      dir,
      ...tool('rollup'),
      'app.js',
      '-p',
      'node-resolve',
      '-p',
      'commonjs',
      '-o',
      join(out, 'app.mjs'),
    );
    await expectLogged(out, runtime, 'app.mjs');
  });

  test('the files that @vercel/nft traces are enough', async () => {
    const dir = programIn(project, {
      'app.js': APP,
      'trace.js': `import { nodeFileTrace } from '@vercel/nft';
        console.log([...(await nodeFileTrace(['app.js'], { base: ${JSON.stringify(project)} })).fileList].join());`,
    });
    const out = workspace.folder();
    for (const file of (await succeed(dir, NEWEST, 'trace.js')).stdout.trim().split(','))
      cpSync(join(project, file), join(out, file));
    await expectLogged(join(out, dir.slice(project.length)), runtime, 'app.js');
  });
});

describe.each(Object.entries(NODES))('on %s', (_, node) => {
  test("the recipe for Piscina's pool loses nothing", async () => {
    const dir = programIn(project, recipes('job.js', 'pool.js'));
    expect((await succeed(dir, node, 'pool.js')).stderr).toBe('');
    expect(readLines(join(dir, 'app.log'))).toMatchObject([
      { image: 'a.png' },
      { level: 'DEBUG', image: 'b.png' },
      { image: 'b.png' },
    ]);
  });

  const PRELOAD = "require('node:fs').appendFileSync('preloads', 'x');";
  test.each([
    ['--require', ['--max-old-space-size=512', '--require', './pre load.cjs'], ''],
    ['--import', ['--import=./pre load.cjs', '--no-warnings'], ''],
    ['NODE_OPTIONS', [], '--max-old-space-size=512 -r "./pre load.cjs"'],
  ])('a preload from %s runs once', async (_, flags, options) => {
    const dir = programIn(project, { 'app.js': APP, 'pre load.cjs': PRELOAD });
    await expectLogged(dir, 'env', `NODE_OPTIONS=${options}`, node, ...flags, 'app.js');
    expect(readFileSync(join(dir, 'preloads'), 'utf8')).toBe('x');
  });

  test("a preload runs in the worker too if a sink's module needs it as a loader", async () => {
    const dir = programIn(project, {
      'hooks.js': `import { readFileSync } from 'node:fs';
        export const load = (url, context, next) => /\\.sink\\b/.test(url)
          ? { format: 'module', source: readFileSync(new URL(url), 'utf8'), shortCircuit: true } : next(url, context);`,
      'register.js':
        "import { register } from 'node:module'; register('./hooks.js', import.meta.url);",
      'own.sink': 'export class Own { static module = import.meta.url; log() {} }',
      'app.js': `import { Own } from './own.sink';\n${APP.replace('class { log() {} }', 'Own')}`,
    });
    await expectLogged(dir, node, '--no-warnings', '--import', './register.js', 'app.js');
  });

  test('it logs within little address space', async () => {
    const dir = programIn(project, { 'app.js': APP });
    // The newest Node needs more than the oldest to start at all.
    const limit = node === NEWEST ? 2_000_000 : 1_400_000;
    await expectLogged(
      dir,
      'sh',
      '-c',
      `ulimit -c 0 -v ${limit} 2>/dev/null || ulimit -v ${limit}; exec "$0" app.js`,
      node,
    );
  });
});

test.each(['worker', 'inline'])(
  "in %s mode, OpenTelemetry's agent makes no span of a delivery",
  async (mode) => {
    using receiver = Bun.serve({ port: 0, hostname: '127.0.0.1', fetch: () => new Response() });
    const dir = programIn(project, {
      'app.js': `import { Logger } from 'ringlog'; import { HttpLoggerSink } from 'ringlog/sinks';
      const logger = new Logger({ mode: '${mode}' }).registerSink('http', HttpLoggerSink, '${receiver.url}delivery');
      logger.info('m');
      await logger.flush({ strict: true });
      await (await fetch('${receiver.url}own')).text();`,
    });
    const { stdout } = await succeed(
      dir,
      ...[
        'env',
        'OTEL_TRACES_EXPORTER=console',
        'OTEL_METRICS_EXPORTER=none',
        'OTEL_LOGS_EXPORTER=none',
      ],
      // The other detectors would ask cloud providers' metadata services.
      'OTEL_NODE_RESOURCE_DETECTORS=none',
      ...[NEWEST, '--require', '@opentelemetry/auto-instrumentations-node/register', 'app.js'],
    );
    expect(stdout).toContain('/own');
    expect(stdout).not.toContain('/delivery');
    expect(stdout.match(/automatic instrumentation started/g)?.length ?? 1).toBe(1);
  },
);

test('a page of Next.js that logs stays static with cacheComponents', async () => {
  const dir = programIn(project, {
    ...recipes('app/logger.js', 'app/page.js'),
    'app/layout.js': 'export default ({ children }) => <html><body>{children}</body></html>;',
    'next.config.js': `export default { cacheComponents: true, turbopack: { root: ${JSON.stringify(project)} } };`,
  });
  const { stdout } = await succeed(dir, ...tool('next'), 'build');
  expect(stdout).toContain('"message":"Rendering the home page"');
  expect(stdout).toMatch(/○ \/\s/);
}, 300_000);

const EXPECTED = [
  { path: '/', status: 200 },
  { path: '/fail', status: 500, error: { message: 'broken' } },
];

test('the recipe for SvelteKit gives a record for each request', async () => {
  const dir = programIn(project, {
    ...recipes('src/hooks.server.js'),
    'package.json': '{ "type": "module" }',
    'vite.config.js': `import adapter from '@sveltejs/adapter-node'; import { sveltekit } from '@sveltejs/kit/vite';
      export default { plugins: [sveltekit({ adapter: adapter() })] };`,
    'src/app.html':
      '<html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body></html>',
    'src/routes/+page.svelte': 'Hello',
    'src/routes/fail/+server.js': "export function GET() { throw new Error('broken'); }",
  });
  await succeed(dir, ...tool('vite'), 'build');
  expect(await recordsOfServer(dir, [NEWEST, 'build'], ['/', '/fail'])).toMatchObject(EXPECTED);
}, 300_000);

test.each([
  ['bun', BUN],
  ['node-server', NEWEST],
])(
  'the recipe for Nitro builds with the preset %s, and gives a record for each request',
  async (preset, runtime) => {
    const dir = programIn(project, {
      ...recipes('server/plugins/log.js'),
      'package.json': '{ "type": "module" }',
      'nitro.config.js': `export default { srcDir: 'server', preset: '${preset}', compatibilityDate: '2026-01-01' };`,
      'server/routes/index.js': "export default defineEventHandler(() => 'Hello');",
      'server/routes/fail.js':
        "export default defineEventHandler(() => { throw new Error('broken'); });",
    });
    await succeed(dir, ...tool('nitropack'), 'build');
    const out = workspace.folder();
    cpSync(join(dir, '.output'), out, { recursive: true, dereference: true });
    expect(await recordsOfServer(out, [runtime, 'server/index.mjs'], ['/', '/fail'])).toMatchObject(
      EXPECTED,
    );
  },
  300_000,
);
