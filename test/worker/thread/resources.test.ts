import { describe, expect, test } from 'bun:test';
import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { readLines } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { byRun, longTest } from '../../support/long-run.ts';
import { IMPORTS, runScript, startScript, until } from '../../support/scripts.ts';

/** Source of `usage()`: worker threads, open descriptors and process listeners. */
const USAGE = `import { readdirSync, readFileSync } from 'node:fs';
const names = () => readdirSync('/proc/self/task').map((id) => { try { return readFileSync('/proc/self/task/' + id + '/comm', 'utf8'); } catch { return ''; } });
const usage = () => ({
  workers: names().filter((name) => /ringlog/.test(name)).length,
  descriptors: readdirSync('/proc/self/fd').length,
  listeners: ['exit', 'beforeExit', 'SIGTERM'].reduce((sum, name) => sum + process.listenerCount(name), 0),
});
const settled = async (workers) => {
  for (let tries = 0; tries < 1000 && usage().workers !== workers; tries++) await Bun.sleep(10);
  return usage();
};`;

describe.if(process.platform === 'linux')('threads, descriptors and listeners', () => {
  test("the standard streams go on blocking, and get what a worker's sink prints", async () => {
    const { stdout, stderr } = await runScript(`import { readFileSync } from 'node:fs';
      const flags = () => [1, 2].map((fd) => readFileSync('/proc/self/fdinfo/' + fd, 'utf8').match(/flags:.*/)[0]).join();
      const before = flags();
      const logger = new Logger().registerSink('own', class {
        log() { process.stdout.write('out '); process.stderr.write('err'); }
      });
      logger.info('hello');
      await logger.flush();
      console.log(logger.stats().sinks.own.thread, flags() === before);`);
    expect([stdout, stderr]).toEqual(['out worker true\n', 'err']);
  });

  test('stay flat over many loggers that are made and closed', async () => {
    const count = byRun(7, 100);
    const { stdout, lines } = await runScript(`${USAGE}
      const seen = [];
      for (let i = 0; i < ${count}; i++) {
        const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log').registerSink('local', () => {});
        logger.info({ i });
        if (i === 0) { await logger.flush(); seen.push(usage()); }
        await logger.close();
        if (i === 5 || i === ${count - 1}) seen.push(await settled(0));
      }
      console.log(JSON.stringify(seen));`);
    const [open, early, late] = JSON.parse(stdout);
    expect(open).toMatchObject({ workers: 1, listeners: 4 });
    expect(late).toEqual({ workers: 0, listeners: 0, descriptors: early.descriptors });
    expect(lines()).toHaveLength(count);
  });

  longTest(
    'stay flat over 15 saves under bun --hot, where a kept logger goes on working',
    async () => {
      const { child, dir, finished } = startScript(
        `${USAGE}
      const save = (globalThis.saves = (globalThis.saves ?? -1) + 1);
      const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
      globalThis.first ??= logger;
      logger.info({ save });
      await logger.flush();
      logger.info({ save, usage: await settled(1) });
      if (save === 15) { globalThis.first.info('kept'); process.exit(0); }
      await Bun.write('done-' + save, '');`,
        { flags: ['--hot'] },
      );
      for (const save of range(15)) {
        await until(() => existsSync(join(dir, `done-${save}`)));
        appendFileSync(join(dir, 'main.ts'), '\n');
      }
      await finished().finally(() => child.kill('SIGKILL'));
      const lines = readLines(join(dir, 'app.log'));
      const usages = lines.flatMap(({ usage }) => usage ?? []);
      expect(usages).toHaveLength(16);
      expect(usages[15]).toMatchObject({ workers: 1, listeners: 4 });
      expect(usages[15].descriptors).toBeLessThan(usages[2].descriptors + 5);
      expect(lines.map(({ message }) => message)).toContain('kept');
    },
  );

  longTest("stay flat under bun --hot with a user's sink, which is never built again", async () => {
    const { child, dir, finished } = startScript(
      `${USAGE}
      const save = (globalThis.saves = (globalThis.saves ?? -1) + 1);
      const logger = new Logger().registerSink('own', class {
        constructor(path) { require('node:fs').writeFileSync(this.path = path, ''); }
        log(level, time, body) { require('node:fs').appendFileSync(this.path, body + '\\n'); }
        close() { this.log(0, 0, '"closed"'); }
      }, save + '.log');
      (globalThis.all ??= []).push(logger);
      for (const each of all) each.info(save);
      await logger.flush();
      if (save === 8) { console.log(usage().workers); process.exit(0); }
      await Bun.write('done-' + save, '');`,
      { flags: ['--hot'] },
    );
    for (const save of range(8)) {
      await until(() => existsSync(join(dir, `done-${save}`)));
      appendFileSync(join(dir, 'main.ts'), '\n');
    }
    const { stdout } = await finished().finally(() => child.kill('SIGKILL'));
    expect(stdout).toBe('1\n');
    for (const save of range(9))
      expect(readLines(join(dir, `${save}.log`))).toEqual([...range(9).slice(save), 'closed']);
  });

  longTest.each(['node:worker_threads', 'Web'])(
    "the app's own %s Workers share a file, and leave no thread",
    async (kind) => {
      const files = {
        'producer.ts': `${IMPORTS} import { threadId } from 'node:worker_threads';
        const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
        for (let i = 0; i < 5000; i++) logger.info({ threadId, i });`,
      };
      const start =
        kind === 'Web'
          ? "new Worker('./producer.ts').addEventListener('close', resolve)"
          : "new (require('node:worker_threads').Worker)('./producer.ts').on('exit', resolve)";
      const { stdout, lines } = await runScript(
        `${USAGE}
      await Promise.all([1, 2, 3].map(() => new Promise((resolve) => ${start})));
      console.log((await settled(0)).workers);`,
        { files },
      );
      const producers = Object.values(Object.groupBy(lines(), ({ threadId }) => threadId));
      expect(producers.map((each) => each.map(({ i }) => i))).toEqual(Array(3).fill(range(5000)));
      expect(stdout).toBe('0\n');
    },
  );
});

test('a sink that batches on a timer still sends while nothing is logged', async () => {
  const { stdout } = await runScript(`import { existsSync } from 'node:fs';
    const logger = new Logger().registerSink('timed', class {
      log(level, time, body) { setTimeout(() => Bun.write('sent', body), 200); }
    });
    logger.info('x');
    while (!existsSync('sent')) await Bun.sleep(10);
    console.log('sent');`);
  expect(stdout).toBe('sent\n');
});

longTest('ever-new keys, and a child and a context for each request, are not kept', async () => {
  const { stdout } = await runScript(`import { heapStats } from 'bun:jsc';
    const logger = new Logger({ redact: { keys: ['password'], paths: ['*.pin'] } }).registerSink('file', FileLoggerSink, '/dev/null');
    const objectsAfter = async (from, to) => {
      for (let i = from; i < to; i++) {
        const child = logger.child({ ['bound' + i]: i }, { category: 'c' + i });
        child.withContext({ i }, () => { for (const _ of [1, 2]) child.info({ ['key' + i]: { ['inner' + i]: i } }); });
      }
      await logger.flush();
      Bun.gc(true);
      return heapStats().objectCount;
    };
    const early = await objectsAfter(0, 20_000);
    console.log((await objectsAfter(20_000, 80_000)) - early);`);
  expect(Number.parseInt(stdout, 10)).toBeLessThan(20_000);
});
