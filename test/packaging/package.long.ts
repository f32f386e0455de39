import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { readFileSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { VALUES } from '../core/codec/built-in-values.js';
import { PROJECT, parseLines, readLines } from '../support/files.ts';
import {
  APP,
  BUN_SERVER,
  ending,
  FULL_STACK,
  honoRedirect,
  LOADED_FILES,
  NAMED_SINK,
  NAMES,
  ON_DEMAND,
  PRELOAD,
  TYPED_CALLS,
  withoutDescriptors,
} from './programs.ts';
import {
  BUN,
  NPM_INSTALL,
  programIn,
  run,
  succeed,
  Workspace,
  withoutPackages,
  writeFiles,
} from './workspace.ts';

const NO_EVAL = '--disallow-code-generation-from-strings';
const FILES = { 'app.js': APP, 'named.js': NAMED_SINK };

let workspace: Workspace;
const projects = { bun: '', npm: '', git: '' };

beforeAll(async () => {
  workspace = new Workspace();
  await workspace.pack();
  [projects.bun, projects.npm, projects.git] = await Promise.all([
    workspace.project(BUN, 'add', workspace.tarball),
    workspace.project(...NPM_INSTALL, workspace.tarball),
    workspace.project(BUN, 'add', workspace.gitUrl),
  ]);
}, 300_000);

afterAll(() => workspace.remove());

/** Where each sink ran. */
function threadsIn(dir) {
  const sinks = Object.entries(JSON.parse(readFileSync(join(dir, 'stats.json'), 'utf8')));
  return Object.fromEntries(sinks.map(([name, { thread }]) => [name, thread]));
}

/** Runs `APP`, and checks that each sink got the record on the thread given for it. */
async function expectLogged(dir, command, threads = {}) {
  const { stdout, stderr } = await succeed(dir, ...command);
  const expected = { file: 'worker', own: 'worker', named: 'worker', ...threads };
  expect(threadsIn(dir)).toEqual(expected);
  expect(stdout).toBe(expected.own === 'worker' ? '7 worker\n' : '7 main\n');
  for (const name of ['app.log', 'named.log']) {
    expect(readLines(join(dir, name))).toMatchObject([{ message: 'Café 7 🙂', id: 7 }]);
  }
  return stderr;
}

describe('installed', () => {
  test.each([
    ['bun', 'Bun', BUN],
    ['bun', 'Node', 'node'],
    ['npm', 'Bun', BUN],
    ['npm', 'Node', 'node'],
    ['git', 'Bun', BUN],
  ])('through %s, it logs in the worker on %s', async (source, _, runtime) => {
    expect(await expectLogged(programIn(projects[source], FILES), [runtime, 'app.js'])).toBe('');
  });

  test.each([BUN, 'node'])(
    'with code generation disallowed, built-in sinks stay in the worker',
    async (runtime) => {
      const dir = programIn(projects.npm, FILES);
      expect(await expectLogged(dir, [runtime, NO_EVAL, 'app.js'], { own: 'caller' })).toBe('');
    },
  );

  test('a program that Node reads from its command line logs in the worker', async () => {
    const command = ['node', '--input-type=module', '--eval', APP];
    expect(await expectLogged(programIn(projects.npm, FILES), command)).toBe('');
  });

  test('a module that Node preloads in every thread starts one worker only', async () => {
    const dir = programIn(projects.npm, { 'preload.js': PRELOAD, 'empty.js': '' });
    const { stderr } = await succeed(dir, 'node', '--import', './preload.js', 'empty.js');
    expect(threadsIn(dir)).toEqual({ file: 'worker' });
    expect(readLines(join(dir, 'app.log')).filter(({ threadId }) => threadId > 1)).toEqual([]);
    expect(stderr).toMatch(/^(.*isMainThread.*\n)?$/);
  });
});

describe('start-up', () => {
  async function loadedCode(project) {
    const dir = programIn(project, { 'app.js': LOADED_FILES });
    const files = JSON.parse((await succeed(dir, BUN, 'app.js')).stdout);
    return files.map((file) => readFileSync(file, 'utf8'));
  }

  test.each(['bun', 'git'])('through %s loads nothing that was not asked for', async (source) => {
    const classes = (await loadedCode(projects[source])).join().match(/(?<=\bclass )\w+/g);
    const optional = /^(Printer|Journal|RotatingFile|Redactor|KeyRule|Hold|Spool|LokiLoggerSink)$/;
    expect(classes).toContain('Drain');
    expect(classes.filter((name) => optional.test(name))).toEqual([]);
  });

  test.each([
    ['Bun', [BUN, 'app.js']],
    ['Bun with a global require', [BUN, '--preload', './global.js', 'app.js']],
    ['Node', ['node', 'app.js']],
  ])('on %s leaves the rest to be loaded on demand', async (_, command) => {
    const global = 'globalThis.require = import.meta.require;';
    const dir = programIn(projects.bun, { 'app.js': ON_DEMAND, 'global.js': global });
    expect((await succeed(dir, ...command)).stderr).toBe('');
    expect(readFileSync(join(dir, 'app.log'), 'utf8')).toBe('INFO hello\n');
  });

  test.each([BUN, 'node'])('keeps the names of what is exported', async (runtime) => {
    const { stdout } = await succeed(
      programIn(projects.bun, { 'app.js': NAMES }),
      runtime,
      'app.js',
    );
    const names = JSON.parse(stdout);
    expect(names).toMatchObject({ Logger: 'Logger', HttpLoggerSink: 'HttpLoggerSink' });
    expect(Object.values(names)).toEqual(Object.keys(names));
  });
});

describe.each(['bun', 'git'])('installed through %s, with no file descriptor left', (source) => {
  async function logged(before, after = '') {
    const dir = programIn(projects[source], { 'app.js': withoutDescriptors(before, after) });
    return { dir, ...(await succeed(dir, 'sh', '-c', 'ulimit -n 200 && exec "$0" app.js', BUN)) };
  }
  const toConsole = (options) => `logger.registerSink('console', ConsoleLoggerSink, ${options});`;

  test.each([
    ['with no sink', ''],
    ['where pretty was only the default', toConsole('{ color: true }')],
  ])('a first record is written as JSON %s', async (_, before) => {
    const { stdout, stderr } = await logged(before);
    expect(parseLines(stdout)).toMatchObject([{ code: 'EMFILE' }, { message: 'recovered' }]);
    expect(stderr).toContain('The log worker cannot run');
    expect(stderr).not.toContain('not built');
  });

  test('it is written in the format that was asked for', async () => {
    const { stdout } = await logged(toConsole("{ format: 'logfmt' }"));
    expect(stdout).toMatch(/ code=EMFILE\n.* msg=recovered\n$/);
  });

  test('a rotating file takes records once there are descriptors again', async () => {
    const options = "{ rotate: { size: '1MB' }, lazy: true }";
    const { dir } = await logged(
      `logger.registerSink('file', FileLoggerSink, 'app.log', ${options});`,
    );
    expect(readLines(join(dir, 'app.log')).at(-1)).toMatchObject({ message: 'recovered' });
  });

  test('a sink that the running worker cannot load yet gets its records later', async () => {
    const running = "logger.registerSink('file', FileLoggerSink, 'app.log'); await logger.flush();";
    const { stdout, stderr } = await logged(running + toConsole("{ format: 'logfmt' }"));
    expect(stderr).toMatch(/retrying after: Cannot load .* EMFILE/);
    expect(stdout).toMatch(/ code=EMFILE\n.* msg=recovered\n$/);
  });

  test('set-up that needs more code says so', async () => {
    const register = toConsole("{ format: 'logfmt' }");
    const { stdout } = await logged(
      '',
      `try { ${register} } catch ({ code }) { console.log(code); }`,
    );
    expect(stdout).toStartWith('LOAD_FAILED\n');
  });
});

describe('bundled', () => {
  /** Returns a folder that holds the output and nothing else. */
  async function bundle(project, ...flags) {
    // With bytecode, `import.meta.url` is the path of a source that is no longer there.
    const named = flags.includes('--bytecode') ? NAMED_SINK.replace(/static.*/, '') : NAMED_SINK;
    const sources = programIn(project, { ...FILES, 'named.js': named });
    const dir = await workspace.bundle(sources, 'app.js', flags);
    rmSync(sources, { recursive: true });
    return dir;
  }

  test.each([
    ['--target=bun --minify --outdir=@', [BUN, '--no-install', 'app.js']],
    ['--target=bun --minify --outfile=@/out.js', [BUN, '--no-install', 'out.js']],
    ['--target=node --minify --outfile=@/out.mjs', ['node', 'out.mjs']],
    ['--compile --outfile=@/app', ['./app']],
    ['--compile --minify --bytecode --outfile=@/app', ['./app']],
  ])('with %s, it logs in the worker without any sources', async (flags, command) => {
    const dir = await bundle(projects.bun, ...flags.split(' '));
    using _ = withoutPackages(projects.bun);
    expect(await expectLogged(dir, command, { named: 'caller' })).toBe('');
    rmSync(dir, { recursive: true });
  });

  test('from a git URL that was trusted to build, it logs in the worker', async () => {
    const project = await workspace.project(BUN, 'add', '--trust', workspace.gitUrl);
    const dir = await bundle(project, '--target=bun', '--outdir=@');
    expect(await expectLogged(dir, [BUN, 'app.js'], { named: 'caller' })).toBe('');
  });

  test('from a git URL that was not, it logs on the calling thread and says what to do', async () => {
    const dir = await bundle(projects.git, '--target=bun', '--outdir=@');
    const threads = { file: 'caller', own: 'caller', named: 'caller' };
    expect(await expectLogged(dir, [BUN, 'app.js'], threads)).toContain('bun add --trust');
  });
});

describe('the viewer', () => {
  const BIN = '../../node_modules/.bin/ringlog';
  const line = '{"time":"2026-01-02T03:04:05.000Z","level":"WARN","message":"Café","id":7}\n';

  async function expectShown(dir, ...command) {
    writeFiles(dir, { 'app.log': line, 'old.log.gz': Bun.gzipSync(line) });
    const { stdout, stderr } = await succeed(dir, ...command, 'app.log', 'old.log.gz');
    expect(stdout.match(/WARN +Café/g)).toHaveLength(2);
    expect(stderr).toBe('');
  }

  test.each([
    ['npm', 'Node', [BIN]],
    ['bun', 'Node', [BIN]],
    ['bun', 'Bun', [BUN, BIN]],
    ['git', 'Bun, though Node starts it', [BIN]],
  ])('installed through %s runs on %s', (source, _, command) =>
    expectShown(programIn(projects[source], {}), ...command),
  );

  test('can be compiled', async () => {
    const flags = ['--compile', '--minify', '--outfile=@/view'];
    const dir = await workspace.bundle(
      projects.bun,
      './node_modules/ringlog/bin/ringlog.js',
      flags,
    );
    using _ = withoutPackages(projects.bun);
    await expectShown(dir, './view');
    rmSync(dir, { recursive: true });
  });
});

describe('on Node', () => {
  const numbers = Array.from({ length: 1000 }, (_, n) => n);

  test.each([
    ['a natural end', '', 0],
    ['process.exit', 'process.exit(3);', 3],
    ['an uncaught error', "throw new Error('boom');", 1],
    ['a rejection', "Promise.reject(new Error('boom'));", 1],
    ['SIGTERM', "setInterval(() => {}, 1000); process.kill(process.pid, 'SIGTERM');", 'SIGTERM'],
  ])('%s drains the worker and keeps the status', async (_, code, status) => {
    const dir = programIn(projects.npm, { 'app.js': ending(code) });
    const result = await run(dir, 'node', 'app.js');
    expect(result.signal ?? result.code).toBe(status);
    expect(readLines(join(dir, 'app.log')).map(({ n }) => n)).toEqual(numbers);
    expect(parseLines(result.stdout).map(({ n }) => n)).toEqual(numbers);
    expect(result.stderr.match(/(?<=^own )\d+$/gm).map(Number)).toEqual(numbers);
    expect(result.stderr).not.toContain('ringlog:');
    expect(threadsIn(dir)).toEqual({ file: 'worker', console: 'worker', own: 'worker' });
  });

  test('every built-in value shows what it is', async () => {
    const dir = programIn(projects.npm, {
      'values.js': readFileSync(join(PROJECT, 'test/core/codec/built-in-values.js'), 'utf8'),
      'app.js': `import { Logger } from 'ringlog'; import { VALUES } from './values.js';
        const logger = new Logger();
        for (const [name, [value]] of Object.entries(VALUES)) logger.info({ name, value });
        process.exit();`,
    });
    const lines = parseLines((await succeed(dir, 'node', 'app.js')).stdout);
    expect(lines).toHaveLength(Object.keys(VALUES).length);
    expect(lines.filter(({ name, value }) => !VALUES[name][1].test(JSON.stringify(value)))).toEqual(
      [],
    );
  });

  test('inline calls on a nearly full stack neither fail nor lose count', async () => {
    const dir = programIn(projects.npm, { 'app.js': FULL_STACK });
    const { stdout } = await succeed(dir, 'node', 'app.js');
    const written = readLines(join(dir, 'app.log')).length;
    expect(written).toBeGreaterThan(1000);
    expect(JSON.parse(stdout)).toMatchObject({ written, failed: 0, pending: 0 });
  });

  test('request logging and console capture work, also for a redirect', async () => {
    const source = honoRedirect(Bun.resolveSync('hono', PROJECT));
    const dir = programIn(projects.npm, { 'app.js': source });
    expect((await succeed(dir, 'node', 'app.js')).stdout).toBe(
      '302 r1 http://localhost/elsewhere\n',
    );
    expect(readLines(join(dir, 'app.log'))).toMatchObject([
      { requestId: 'r1', message: 'inside' },
      { requestId: 'r1', status: 302 },
    ]);
    expect(threadsIn(dir)).toEqual({ file: 'worker' });
  });
});

describe('types', () => {
  function linkBunTypes(project) {
    const [target, link] = [PROJECT, project].map((dir) => join(dir, 'node_modules', 'bun-types'));
    symlinkSync(target, link);
  }

  function check(project, source, options) {
    const dir = programIn(project, { 'app.ts': source });
    const compilerOptions = {
      strict: true,
      noEmit: true,
      target: 'esnext',
      lib: ['esnext'],
      ...options,
    };
    writeFiles(dir, { 'tsconfig.json': JSON.stringify({ compilerOptions }) });
    return run(dir, join(PROJECT, 'node_modules', '.bin', 'tsc'));
  }

  test("keep the parameters of a route of Bun's", async () => {
    linkBunTypes(projects.bun);
    const options = { module: 'preserve', types: ['bun-types'] };
    expect(await check(projects.bun, BUN_SERVER, options)).toMatchObject({ stdout: '', code: 0 });
  });

  test('of a git URL that was not built come from the sources', async () => {
    linkBunTypes(projects.git);
    const options = {
      module: 'preserve',
      types: ['bun-types'],
      allowImportingTsExtensions: true,
      skipLibCheck: true,
    };
    expect(await check(projects.git, TYPED_CALLS, options)).toMatchObject({ stdout: '', code: 0 });
  });
});
