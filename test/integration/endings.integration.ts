/** Each program runs with ringlog and with `console`, and has to end the same way with the same lines. */
import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { BUN, NPM_INSTALL, programIn, run, USER_ENV, Workspace } from '../packaging/workspace.ts';
import { parseLines, readLines } from '../support/files.ts';
import { blocksOf } from '../support/manual.ts';
import { programPath } from './servers.ts';

const NEST = '@nestjs/common@11 @nestjs/core@11 @nestjs/platform-express@11 reflect-metadata rxjs';
const RUNTIMES = {
  Bun: () => [BUN],
  Node: () => ['node'],
  Deno: () => [programPath('deno'), 'run', '--allow-all', '--quiet', '--no-remote'],
};
const ENV = { ...USER_ENV, DENO_NO_UPDATE_CHECK: '1' };

const RINGLOG = `import { Logger } from 'ringlog';
  import { FileLoggerSink } from 'ringlog/sinks';
  const logger = new Logger({ batchTimeout: 60_000 });
  if (process.env.FILE) logger.registerSink('file', FileLoggerSink, 'app.log');
  const log = (message) => logger.info(message);
  log('first');
  await logger.flush();`;
const CONSOLE = `import { appendFileSync } from 'node:fs';
  const write = process.env.FILE ? (line) => appendFileSync('app.log', line + '\\n') : console.log;
  const log = (message) => write(JSON.stringify({ message }));
  log('first');`;

const workspace = new Workspace();
let project: string;

beforeAll(async () => {
  await workspace.pack();
  project = await workspace.project(...NPM_INSTALL, workspace.tarball, ...NEST.split(' '));
}, 400_000);

afterAll(() => workspace.remove());

/** The signal, if there is one, is sent once the program has written to stderr. */
async function outcomeOf(runtime, source, isToFile, signal) {
  const dir = programIn(project, { 'app.js': `import process from 'node:process'; ${source}` });
  const child = Bun.spawn(
    ['sh', '-c', 'ulimit -c 0; exec "$@"', '-', ...RUNTIMES[runtime](), 'app.js'],
    {
      cwd: dir,
      env: { ...ENV, FILE: isToFile ? '1' : '' },
      stderr: 'pipe',
      timeout: 30_000,
      killSignal: 'SIGKILL',
    },
  );
  if (signal)
    await child.stderr
      .getReader()
      .read()
      .then(() => child.kill(signal));
  const [stdout] = await Promise.all([child.stdout.text(), child.exited]);
  const lines = parseLines(isToFile ? readFileSync(join(dir, 'app.log'), 'utf8') : stdout);
  return {
    code: child.exitCode,
    signal: child.signalCode,
    messages: lines.map(({ message }) => message),
  };
}

async function expectAsWithConsole(runtime, source, signal?) {
  const runs = [true, false].flatMap((isToFile) =>
    [CONSOLE, RINGLOG].map((start) => outcomeOf(runtime, start + source, isToFile, signal)),
  );
  const [expected, ...others] = await Promise.all(runs);
  expect(expected.messages.at(-1)).toBe('last');
  expect(expected.signal).not.toBe('SIGKILL');
  expect(others).toEqual([expected, expected, expected]);
}

const HANDLERS = {
  'no handler': () => "log('last');",
  'a handler that exits': (signal) =>
    `process.on('${signal}', () => { log('last'); process.exit(7); });`,
  'a handler that raises it again': (signal) => `process.on('${signal}', async function handler() {
    await new Promise((resolve) => setTimeout(resolve, 10));
    clearInterval(server);
    log('last');
    process.off('${signal}', handler);
    process.kill(process.pid, '${signal}');
  });`,
};

describe.each(Object.keys(RUNTIMES))('on %s', (runtime) => {
  for (const [name, handlerFor] of Object.entries(HANDLERS)) {
    test.each(['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'])(
      `%s, with ${name}`,
      (signal) => {
        const source = `const server = setInterval(() => {}, 1000); ${handlerFor(signal)}
        setTimeout(() => console.error('ready'));`;
        return expectAsWithConsole(runtime, source, signal);
      },
    );
  }

  test.each([
    'process.exitCode = 4;',
    'process.exit(3);',
    '(globalThis.Deno ?? process).exit(3);',
    "throw new Error('boom');",
    "setTimeout(() => { throw new Error('boom'); });",
    "Promise.reject(new Error('boom')); setInterval(() => {}, 1000);",
    "process.kill(process.pid, 'SIGINT'); setInterval(() => {}, 1000);",
  ])('%s', (ending) => expectAsWithConsole(runtime, `log('last'); ${ending}`));
});

test("Deno runs the README's example", async () => {
  const [{ code }] = blocksOf('README.md').filter(({ language }) => language === 'ts');
  const dir = programIn(project, { 'app.ts': code });
  const { stdout, stderr } = await run(dir, ...RUNTIMES.Deno(), 'app.ts');
  expect([stderr, parseLines(stdout).length, readLines(join(dir, 'logs/app.log')).length]).toEqual([
    '',
    2,
    2,
  ]);
});

test.each(['Bun', 'Node'])("on %s, a NestJS app's shutdown hooks are heard", (runtime) => {
  const app = `await import('reflect-metadata');
    const { Module } = await import('@nestjs/common');
    const { NestFactory } = await import('@nestjs/core');
    class App {
      onModuleDestroy() { log('stopping'); }
      onApplicationShutdown() { log('last'); }
    }
    Module({})(App);
    const app = await NestFactory.create(App, { logger: false });
    await app.enableShutdownHooks().listen(0, '127.0.0.1');
    console.error('ready');`;
  return Promise.all(
    ['SIGINT', 'SIGTERM'].map((signal) => expectAsWithConsole(runtime, app, signal)),
  );
});

test.each(['Bun', 'Node'])(
  'on %s, an exit listener that throws after a crash costs no record',
  (runtime) => {
    const listener = "process.on('exit', () => { log('last'); throw new Error('again'); });";
    return expectAsWithConsole(runtime, `${listener} log('before'); throw new Error('boom');`);
  },
);

test('on Node, a rejection with something other than an Error makes one record', async () => {
  const dir = programIn(project, {
    'app.js': `import { Logger } from 'ringlog'; new Logger({ captureErrors: true }); Promise.reject({ code: 7 });`,
  });
  const { stdout, code } = await run(dir, 'node', 'app.js');
  expect([code, parseLines(stdout)]).toMatchObject([1, [{ level: 'FATAL', error: { code: 7 } }]]);
});

test.each([
  ["import crypto from 'node:crypto';", "crypto.createHash('md5').digest('hex').length", 'caller'],
  ["import { setTimeout } from 'node:timers/promises';", 'await setTimeout(1, 32)', 'caller'],
  ["import { Buffer } from 'node:buffer';", 'Buffer.alloc(32).length', 'worker'],
])('on Node, a sink after %s works', async (line, expression, thread) => {
  const dir = programIn(project, {
    'app.js': `import { Logger } from 'ringlog'; ${line}
      const logger = new Logger().registerSink('out', class {
        async log() { process.getBuiltinModule('node:fs').appendFileSync('app.log', (${expression}) + '\\n'); }
      });
      logger.info('one');
      await logger.close();
      console.log(logger.stats().sinks.out.thread);`,
  });
  expect((await run(dir, 'node', 'app.js')).stdout).toBe(`${thread}\n`);
  expect(readLines(join(dir, 'app.log'))).toEqual([32]);
});

test.each(Object.keys(RUNTIMES))(
  "on %s, a user's sink is closed once, after the program's exit listener",
  async (runtime) => {
    const app = `import process from 'node:process';
    import { Logger } from 'ringlog';
    class Rewriting {
      constructor(path) { this.fs = process.getBuiltinModule('node:fs'); this.fd = this.fs.openSync(path, 'w'); }
      log(level, time, body) { this.fs.writeSync(this.fd, body + ' '); }
      close() { this.fs.writeSync(this.fd, 'closed'); }
    }
    const logger = new Logger().registerSink('out', Rewriting, 'app.log');
    logger.info('first');
    await logger.flush();
    process.on('exit', () => logger.info('last'));`;
    for (const ending of ['', 'process.exit(0)']) {
      const dir = programIn(project, { 'app.js': app + ending });
      await run(dir, ...RUNTIMES[runtime](), 'app.js');
      expect(readFileSync(join(dir, 'app.log'), 'utf8')).toBe('first last closed');
    }
  },
);
