import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { appendFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  BUN,
  NPM_INSTALL,
  programIn,
  run,
  succeed,
  Workspace,
  withoutPackages,
} from '../packaging/workspace.ts';
import { freePort } from '../sinks/network/support.ts';
import { readLines } from '../support/files.ts';
import { range } from '../support/loggers.ts';
import { until } from '../support/scripts.ts';
import { accepts, startServer } from './servers.ts';

const TOOLS = `esbuild@0.28.2 jest@30.5.2 next@16.5.3 pm2@7.0.4 react@19.3.1 react-dom@19.3.1
  sinon@22.1.0 vite@8.4.5 vitest@4.1.12 webpack@5.114.1 webpack-cli@7.3.3`.split(/\s+/);

const IMPORTS = `import { Logger } from 'ringlog'; import { FileLoggerSink } from 'ringlog/sinks';`;
const REQUIRES = `const { Logger } = require('ringlog'); const { FileLoggerSink } = require('ringlog/sinks');`;
const SET_UP = `const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');`;
const LOG = `logger.info('Hello {n}', { n: 1 }); const { thread } = logger.stats().sinks.file;`;

const workspace = new Workspace();
let project: string;
const tool = (name: string) => join(project, 'node_modules', '.bin', name);

beforeAll(async () => {
  await workspace.pack();
  project = await workspace.project(...NPM_INSTALL, workspace.tarball, ...TOOLS);
}, 400_000);

afterAll(() => workspace.remove());

describe('a test runner', () => {
  const tests = (api: string) => `
    test('fake timers change nothing', async () => {
      ${api}.useFakeTimers();
      ${SET_UP} ${LOG}
      logger.registerSink('own', () => {}).info('again');
      expect(${api}.getTimerCount()).toBe(0);
      ${api}.advanceTimersByTime(60_000);
      await logger.flush({ strict: true });
      expect(logger.stats().sinks.file).toMatchObject({ written: 2 });
      await logger.close();
    });
    test('fails', () => { new Logger().error('why it ' + 'failed', { in: new Map([['a', 1]]), plain: { b: [2] } }); expect(1).toBe(2); });`;
  const VITEST = {
    'a.test.js': `${IMPORTS} import { expect, test, vi } from 'vitest'; ${tests('vi')}`,
  };
  const JEST = { 'package.json': '{}', 'a.test.js': REQUIRES + tests('jest') };

  test.each([
    ['vitest', ['run', '--pool=threads'], VITEST],
    ['vitest', ['run', '--pool=forks'], VITEST],
    ['jest', [], JEST],
    [
      'jest',
      [],
      { ...JEST, 'package.json': '{ "jest": { "fakeTimers": { "enableGlobally": true } } }' },
    ],
  ])('%s %p shows the line of a failing test, and keeps real time', async (name, flags, files) => {
    const { stdout, stderr } = await run(programIn(project, files), tool(name), ...flags);
    const output = Bun.stripANSI(stdout + stderr);
    expect(output).toMatch(/1 failed(,| \|) 1 passed/);
    expect(output).toContain('"message":"why it failed","in":{"a":1},"plain":{"b":[2]}');
    expect(output).not.toMatch(/ringlog:|did not exit/);
  });

  /** `spy` puts one on a method, and gives a function that counts its calls and one that restores it. */
  const spying = (spy: string) => `
    const assert = require('node:assert');
    const { getLogger, Logger, setDefaultLogger } = require('ringlog');
    const { createTestLogger, MemoryLoggerSink } = require('ringlog/testing');
    const spy = ${spy};
    function checkSpies() {
      const memory = new MemoryLoggerSink();
      const root = new Logger({ mode: 'inline', levels: { http: 25 }, sinks: { memory } });
      const test = createTestLogger({ levels: { http: 25 } }).registerSink('shared', memory);
      setDefaultLogger(root);
      for (const logger of [root, root.child({ a: 1 }), root.to('memory'), test, getLogger('a'), getLogger().child({})]) {
        for (const name of ['warn', 'http']) {
          memory.clear();
          const [count, restore] = spy(logger, name);
          logger[name]('stubbed');
          assert.equal(count(), 1);
          restore();
          const { [name]: detached } = logger;
          detached('restored');
          assert.equal(memory.records.length, 1);
        }
      }
      console.log('spies work');
    }`;
  const spyOf = (api: string) => `(logger, name) => {
    const spy = ${api}.spyOn(logger, name).mockImplementation(() => {});
    return [() => spy.mock.calls.length, () => spy.mockRestore()];
  }`;
  const SINON = `(logger, name) => {
    const stub = require('sinon').stub(logger, name);
    return [() => stub.callCount, () => stub.restore()];
  }`;
  const NODE = `(logger, name) => {
    const { mock } = require('node:test').mock.method(logger, name, () => {});
    return [() => mock.callCount(), () => mock.restore()];
  }`;
  const ON_PROTOTYPE = `test('on the prototype', () => {
    const logger = createTestLogger();
    const spy = jest.spyOn(Logger.prototype, 'info').mockImplementation(() => {});
    logger.info('stubbed');
    expect([spy.mock.calls.length, logger.records.length]).toEqual([1, 0]);
  });`;

  test.each([
    [
      'jest',
      () => [tool('jest')],
      `${spying(spyOf('jest'))} test('spies', checkSpies); ${ON_PROTOTYPE}`,
    ],
    [
      'vitest',
      () => [tool('vitest'), 'run', '--globals'],
      `${spying(spyOf('vi'))} test('spies', checkSpies);`,
    ],
    ['sinon', () => ['node', 'a.test.js'], `${spying(SINON)} checkSpies();`],
    ['sinon on Bun', () => [BUN, 'a.test.js'], `${spying(SINON)} checkSpies();`],
    ['node:test', () => ['node', '--test'], `${spying(NODE)} checkSpies();`],
    ['node:test in a script', () => ['node', 'a.test.js'], `${spying(NODE)} checkSpies();`],
  ])('the spies of %s work on every kind of logger', async (_, command, source) => {
    const dir = programIn(project, { 'package.json': '{}', 'a.test.js': source });
    expect((await succeed(dir, ...command())).stdout).toContain('spies work');
  });

  test('jest --detectOpenHandles finds none after a flush, with or without a close', async () => {
    const dir = programIn(project, {
      'package.json': '{}',
      'a.test.js': `${REQUIRES} const { createTestLogger } = require('ringlog/testing');
        const { addRequestFields, logRequests } = require('ringlog/http');
        describe.each(['worker', 'inline'])('%s', (mode) => {
          test.each(['flush', 'close'])('%s', async (ending) => {
            const logger = new Logger({ mode })
              .registerSink('file', FileLoggerSink, 'app.log')
              .registerSink('own', async () => {});
            const server = logRequests(logger, { fetch: async () => { addRequestFields({ n: 1 }); return new Response(); } });
            await server.fetch(new Request('http://localhost/'));
            createTestLogger().info('kept');
            await logger[ending]();
          });
        });`,
    });
    const { stdout, stderr } = await succeed(dir, tool('jest'), '--detectOpenHandles');
    expect(stdout + stderr).not.toMatch(/open handle|ringlog|Warning/);
    expect(readLines(join(dir, 'app.log'))).toMatchObject(Array(4).fill({ n: 1 }));
  });
});

test.each([
  ['esbuild', 'app.js --bundle --platform=node --format=cjs --outfile=out/app.cjs'],
  ['esbuild', 'app.cjs --bundle --platform=node --minify --outfile=out/app.cjs'],
  ['esbuild', 'app.js --bundle --platform=node --format=esm --outfile=out/app.mjs'],
  ['webpack', './app.js --mode production --target node -o out --output-filename app.cjs'],
])('a bundle of %s %s logs through the worker', async (name, flags) => {
  const program = `${SET_UP} logger.registerSink('own', class { log() {} }); ${LOG}
    logger.flush().then(() => console.log(thread, logger.stats().sinks.own.thread));`;
  const dir = programIn(project, { 'app.js': IMPORTS + program, 'app.cjs': REQUIRES + program });
  const built = await succeed(dir, tool(name), ...flags.split(' '));
  expect(built.stdout + built.stderr).not.toMatch(/warning/i);
  using _ = withoutPackages(project);
  for (const runtime of ['node', BUN]) {
    const result = await succeed(dir, runtime, `out/app.${flags.slice(-3)}`);
    expect(result).toMatchObject({ stdout: 'worker worker\n', stderr: '' });
  }
  expect(readLines(join(dir, 'app.log'))).toMatchObject([{ message: 'Hello 1' }, { n: 1 }]);
});

test('a standalone Next.js server logs through the worker', async () => {
  const dir = programIn(project, {
    'package.json': '{ "type": "module" }',
    'next.config.js': `export default { output: 'standalone', outputFileTracingRoot: ${JSON.stringify(project)} };`,
    'app/route.js': `${IMPORTS} ${SET_UP} export const dynamic = 'force-dynamic';
      export async function GET() { ${LOG} await logger.flush(); return new Response(logger.stats().sinks.file.thread); }`,
  });
  await succeed(dir, 'env', 'NEXT_TELEMETRY_DISABLED=1', tool('next'), 'build');
  using _ = withoutPackages(project);
  const home = join(dir, '.next/standalone', dir.slice(project.length));
  const port = await freePort();
  const env = { ...process.env, PORT: `${port}`, HOSTNAME: '127.0.0.1' };
  const server = await startServer(['node', 'server.js'], () => accepts(port), { cwd: home, env });
  const answer = await fetch(`http://127.0.0.1:${port}`).then((response) => response.text());
  await server.stop();
  expect([answer, server.output()]).toEqual(['worker', '']);
  expect(readLines(join(home, 'app.log'))).toMatchObject([{ message: 'Hello 1' }]);
}, 300_000);

test("PM2's cluster mode collects the console's lines", async () => {
  const dir = programIn(project, {
    'app.cjs': `${REQUIRES} new Logger().info({ instance: Number(process.env.NODE_APP_INSTANCE) }); setInterval(() => {}, 1000);`,
  });
  // The file `touch` tells PM2 that this is no first run, on which it would look for a newer version.
  const pm2 = (...args) =>
    succeed(
      dir,
      'env',
      `PM2_HOME=${dir}`,
      'PM2_DISCRETE_MODE=1',
      'PM2_DISABLE_VERSION_CHECK=true',
      tool('pm2'),
      ...args,
    );
  appendFileSync(join(dir, 'touch'), '1');
  const log = join(dir, 'out.log');
  try {
    await pm2('start', 'app.cjs', '-i', '2', '--merge-logs', '--output', log);
    await until(() => existsSync(log) && readLines(log).length === 2);
  } finally {
    await pm2('kill');
  }
  expect(
    readLines(log)
      .map(({ instance }) => instance)
      .sort(),
  ).toEqual([0, 1]);
});

test('a Vite dev server that makes the logger anew keeps few threads', async () => {
  const dir = programIn(project, {
    'app.js': `${IMPORTS} ${SET_UP} logger.info({ run: globalThis.run }); await logger.flush();`,
    'dev.js': `import { readdirSync, writeFileSync } from 'node:fs'; import { createServer } from 'vite';
      const vite = await createServer({ logLevel: 'silent', server: { middlewareMode: true, ws: false } });
      const threads = [];
      for (globalThis.run = 0; run < 60; run++) {
        vite.moduleGraph.invalidateAll();
        await vite.ssrLoadModule('/app.js');
        threads.push(readdirSync('/proc/self/task').length);
      }
      writeFileSync('threads.json', JSON.stringify(threads));
      await vite.close();`,
  });
  expect((await succeed(dir, 'node', 'dev.js')).stderr).toBe('');
  const threads = JSON.parse(readFileSync(join(dir, 'threads.json'), 'utf8'));
  expect(threads.at(-1)).toBeLessThan(threads[0] + 10);
  expect(readLines(join(dir, 'app.log')).map(({ run }) => run)).toEqual(range(60));
});
