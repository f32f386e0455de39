import { describe, expect, test } from 'bun:test';
import { cpSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { PROJECT, readLines, tempDir, tempFile } from '../../support/files.ts';
import { range, setUp } from '../../support/loggers.ts';
import { few, longTest } from '../../support/long-run.ts';
import { runScript, until } from '../../support/scripts.ts';

class Unruly {
  log(_level, _timestamp, { act }) {
    const error = new Error(act);
    if (act === 'timer')
      setTimeout(() => {
        throw error;
      });
    if (act === 'rejection') Promise.reject(error);
    if (act === 'exit') process.exit(1);
    // What no handler can stop, like running out of memory.
    if (act === 'die') process.reallyExit(1);
    if (act === 'die later') setTimeout(() => process.reallyExit(1));
  }
}

class Slow {
  constructor(path) {
    this.path = path;
  }
  async log(_level, _timestamp, body) {
    await Bun.sleep(1);
    require('node:fs').appendFileSync(this.path, `${JSON.stringify(body)}\n`);
  }
}

function setUpUnruly(options) {
  const log = setUp(options);
  log.logger.registerSink('unruly', Unruly);
  return log;
}

const indexes = (lines) => lines.map(({ i }) => i);

describe('a sink that misbehaves in the worker', () => {
  test.each(
    few(
      [
        ['exit', 'SINK_CRASHED'],
        ['die', 'WORKER_DIED'],
        ['die later', 'WORKER_DIED'],
      ],
      2,
    ),
  )('%s is pinned on it, and other sinks lose nothing', async (act, code) => {
    await using log = setUpUnruly();
    const path = tempFile();
    log.logger.registerSink('slow', Slow, path);
    for (const i of range(100)) log.logger.info({ i, act: i === 50 ? act : '' });
    await until(() => log.errors.length > 0);
    for (const i of range(10)) log.logger.info({ i: 100 + i });

    expect(indexes(await log.lines())).toEqual(range(110));
    // The record that a sink had in hand when the worker died may come twice.
    expect([...new Set(indexes(readLines(path)))]).toEqual(range(110));
    expect(log.errors[0]).toMatchObject({ code, sinkName: 'unruly' });
    const { file, slow, unruly } = log.logger.stats().sinks;
    expect([file, slow]).toMatchObject(
      Array(2).fill({ thread: 'worker', written: 110, pending: 0 }),
    );
    expect(unruly.written).toBeGreaterThanOrEqual(109);
    expect(unruly).toMatchObject({ logged: 110, pending: 0 });
  });

  test.each(few(['exit', 'die'], 1))(
    'one that does "%s" every time is switched off',
    async (act) => {
      await using log = setUpUnruly({ bufferBytes: 4096 });
      // The ring is small, so the calling thread is blocked while the worker dies.
      for (const i of range(2000))
        log.logger.info({ i, act, pad: i % 100 === 1 ? 'x'.repeat(2000) : '' });
      expect(indexes(await log.lines())).toEqual(range(2000));
      expect(log.errors.filter(({ code }) => code === 'SINK_DISABLED')).toMatchObject([
        { sinkName: 'unruly' },
      ]);
      expect(log.errors.length).toBeLessThan(10);
      expect(log.logger.stats().sinks.unruly).toMatchObject({
        logged: 2000,
        written: 0,
        pending: 0,
      });
    },
  );

  // In a process of its own, because the test runner ends any worker that leaves an error uncaught.
  test.each(few(['timer', 'rejection'], 1))(
    'an error left in a %s is reported, and costs nothing',
    async (act) => {
      const { stdout, lines } = await runScript(`
      const logger = new Logger().registerSink('unruly', ${Unruly}).registerSink('file', FileLoggerSink, 'app.log');
      logger.on('sinkError', ({ code, sinkName, cause }) => console.log(code, sinkName, cause.message));
      logger.info({ act: '${act}' });
      await logger.flush(); await Bun.sleep(50);
      logger.info({});
      await logger.close();
      console.log(logger.stats().sinks.unruly.written);`);
      expect(stdout).toBe(`SINK_CRASHED unruly ${act}\n2\n`);
      expect(lines()).toHaveLength(2);
    },
  );

  longTest(
    'a death is survived while a stalled sink holds records too large for the ring',
    async () => {
      const { stdout, lines } = await runScript(`
      const logger = new Logger({ exitTimeout: 200 })
        .registerSink('stalled', class { log() { return new Promise(() => {}); } })
        .registerSink('dies', class { log(level, time, { i }) { if (i === 4) process.reallyExit(1); } })
        .registerSink('file', FileLoggerSink, 'app.log');
      const restarted = new Promise((resolve) => logger.on('sinkError', resolve).on('drop', () => {}));
      const keepAlive = setInterval(() => {}, 1000);
      const pad = Array(30).fill('x'.repeat(100_000));
      const settled = async () => { do await Bun.sleep(5); while (logger.stats().sinks.file.pending > 0); };
      for (let i = 0; i < 7; i++) {
        logger.info(i === 4 ? { i } : { i, pad });
        if (i === 4) await restarted;
        await settled();
      }
      clearInterval(keepAlive);
      console.log(JSON.stringify(logger.stats().sinks));`);
      expect([...new Set(indexes(lines()))]).toEqual(range(7));
      // The stalled sink is offered again the one large record of which a copy was kept.
      expect(JSON.parse(stdout)).toMatchObject({
        file: { dropped: 0, pending: 0 },
        stalled: { logged: 7, dropped: 3, pending: 4 },
      });
    },
  );

  longTest("a death leaves none of another sink's drops untold, and tells none twice", async () => {
    await using log = setUpUnruly({ exitTimeout: 200 });
    const Stalled = class {
      log() {
        return new Promise(() => {});
      }
    };
    log.logger
      .registerSink('stalled', Stalled)
      .configureSink('stalled', { maxBacklogBytes: 65_536 });
    await log.logger.flush();
    for (const i of range(3000)) log.logger.info({ i, pad: 'x'.repeat(1000) });
    log.logger.info({ act: 'die' });
    await until(() => log.errors.length > 0);
    await log.logger.close();
    const told = log.drops.filter(({ sinkName }) => sinkName === 'stalled');
    expect(told.reduce((sum, { count }) => sum + count, 0)).toBe(3001);
    expect(log.logger.stats().sinks.stalled.dropped).toBe(3001);
  });

  test('a death during the exit drain is survived too', async () => {
    const { code, lines, stderr } = await runScript(`
      const logger = new Logger()
        .registerSink('dies', class { log() { process.reallyExit(1); } })
        .registerSink('file', FileLoggerSink, 'app.log');
      for (let i = 0; i < 100; i++) { logger.info({ i }); logger.info({ i }, ['dies']); }
      process.exit(3);`);
    expect([code, indexes(lines())]).toEqual([3, range(100)]);
    expect(stderr).toContain('"dies" is switched off');
  });
});

longTest('a sink module with a slow top-level await loses nothing', async () => {
  const files = {
    'sink.ts': `if (!Bun.isMainThread) await Bun.sleep(1500);
      export class Late { static module = import.meta.url; count = 0; log() { this.count++; } close() { console.log(this.count); } }`,
  };
  const { stdout } = await runScript(
    `import { Late } from './sink.ts';
    const logger = new Logger({ bufferBytes: 4096 }).registerSink('late', Late).configureSink('late', { maxBacklogBytes: 1e5 });
    for (let i = 0; i < 20000; i++) logger.info({ i });`,
    { files },
  );
  expect(stdout).toBe('20000\n');
});

test('when the worker cannot start, records are written inline, with one warning', async () => {
  const copy = tempDir();
  for (const name of ['src', 'worker', 'sinks', 'formats', 'features', 'core']) {
    cpSync(join(PROJECT, name), join(copy, name), { recursive: true });
  }
  symlinkSync(join(PROJECT, 'node_modules'), join(copy, 'node_modules'));
  rmSync(join(copy, 'worker', 'main.ts'));
  const imports = `import { Logger } from '${copy}/src/index.ts'; import { FileLoggerSink } from '${copy}/sinks/index.ts';`;
  const start = `const logger = new Logger({ bufferBytes: 4096 }).registerSink('file', FileLoggerSink, 'app.log');`;
  const endings = [
    [5000, 'process.exit(0)'],
    [5, 'process.exit(0)'],
    [5, 'await logger.close()'],
  ];
  await Promise.all(
    endings.map(async ([count, ending]) => {
      const { stderr, lines } = await runScript(
        `${start} for (let i = 0; i < ${count}; i++) logger.info({ i }); ${ending}`,
        { imports },
      );
      expect(indexes(lines())).toEqual(range(count));
      expect(stderr).toMatch(/^ringlog: The log worker cannot run.*\n$/);
    }),
  );
});
