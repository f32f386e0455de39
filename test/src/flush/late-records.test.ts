import { describe, expect, test } from 'bun:test';
import { modes } from '../../support/long-run.ts';
import { runScript } from '../../support/scripts.ts';

const messages = (lines) => lines.map(({ message }) => message);

const LISTENERS = [
  ['sinkError', `logger.registerSink('bad', class { log() { throw new Error('no'); } });`],
  ['drop', `logger.registerSink('stuck', () => new Promise(() => {}));`],
];

describe.each(modes('worker'))('at an exit in %s mode', (mode) => {
  const start = `const logger = new Logger({ mode: '${mode}', exitTimeout: 30_000 })
    .registerSink('file', FileLoggerSink, 'app.log');`;

  test.each(LISTENERS)('what a %s listener logs is written', async (event, trouble) => {
    const { lines } = await runScript(`${start} ${trouble}
      logger.registerSink('local', FileLoggerSink, 'local.log');
      logger.configureSink('local', { thread: 'caller' });
      logger.once('${event}', () => logger.warn('heard'));
      logger.info('work');
      process.exit(0);`);
    for (const file of ['app.log', 'local.log'])
      expect(messages(lines(file))).toEqual(['work', 'heard']);
  });

  test('a sink that logs whenever it is closed does not hold it up, and stderr tells', async () => {
    const { lines, stderr, code } = await runScript(`${start}
      logger.registerSink('chatty', class { log() {} close() { logger.info('closing'); } });
      logger.info('work');
      process.exit(0);`);
    expect(messages(lines())).toEqual(['work', 'closing']);
    expect(stderr).toContain('dropped 1 record for sink "file": they were logged after it was');
    expect(code).toBe(0);
  });
});

test('a drop listener that logs to a closed logger comes to an end at exit', async () => {
  const { stdout, stderr } = await runScript(`const logger = new Logger({ sinks: { out() {} } });
    let calls = 0;
    logger.on('drop', () => logger.warn('dropped', { calls: ++calls }));
    await logger.close();
    new Logger({ sinks: { out() {} } }).info('work');
    process.on('exit', () => {
      logger.info('late');
      console.log(calls);
    });`);
  expect(Number(stdout)).toBe(4);
  expect(stderr).toContain('logging them led to more logging');
});

test('what a drop listener logs as close() ends is reported too', async () => {
  const { stdout } = await runScript(`const logger = new Logger({ sinks: { out() {} } });
    let told = 0;
    logger.once('flush', () => logger.info('late'));
    logger.on('drop', ({ count }) => {
      told += count;
      if (told < 3) logger.info('later');
    });
    await logger.close();
    process.on('exit', () => console.log(told, logger.stats().sinks.out.dropped));
    process.exit(0);`);
  expect(stdout).toBe('3 3\n');
});

test('a record after the last drain survives a listener that logs in the middle of it', async () => {
  const { lines } = await runScript(`const logger = new Logger();
    logger.registerSink('file', FileLoggerSink, 'app.log');
    logger.registerSink('instance', { log() {}, close() {} });
    logger.info('work');
    logger.once('drop', () => logger.warn('heard'));
    new Logger().registerSink('later', { log() {}, close: () => logger.info('late') }).info('work');
    process.exit(0);`);
  expect(messages(lines())).toEqual(['work', 'late', 'heard']);
});

test.each(['worker', 'inline'])(
  'in %s mode, what a sink logs during close() is written',
  async (mode) => {
    const { lines, stderr } = await runScript(`
    const logger = new Logger({ mode: '${mode}' }).registerSink('file', FileLoggerSink, 'app.log');
    logger.registerSink('slow', async ({ body }) => {
      await Bun.sleep(20);
      logger.to('file').info(\`handled \${body}\`);
    });
    logger.to('slow').info('job');
    await logger.close();`);
    expect([lines().map(({ message }) => message), stderr]).toEqual([['handled job'], '']);
  },
);

test("records are written before the app's own signal handler runs", async () => {
  const { lines, signal } = await runScript(`
    const logger = new Logger({ batchTimeout: 60_000 }).registerSink('file', FileLoggerSink, 'app.log');
    logger.info('first');
    await logger.flush();
    process.on('SIGTERM', () => process.kill(process.pid, 'SIGKILL'));
    logger.info('last');
    process.kill(process.pid, 'SIGTERM');
    await Bun.sleep(60_000);`);
  expect([lines().map(({ message }) => message), signal]).toEqual([['first', 'last'], 'SIGKILL']);
});

test.each([
  [
    'an exit listener that is prepended and exits',
    "process.prependListener('exit', () => process.exit(3)); process.exit(0);",
    3,
  ],
  [
    'an exit listener that is prepended and throws',
    "process.prependListener('exit', () => { throw new Error('no'); }); process.exit(0);",
    1,
  ],
  ['execve', "process.execve('/bin/sh', ['sh', '-c', 'exit 4']);", 4],
  [
    'an execve that is refused, and then an exit',
    'try { process.execve(1); } catch {} logger.info({ n: 2000 }); process.exit(5);',
    5,
  ],
])('%s loses no record', async (_, ending, code) => {
  const run = await runScript(`
    const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
    for (let n = 0; n < 2000; n++) logger.info({ n });
    ${ending}`);
  expect([run.lines().length, run.code]).toEqual([code === 5 ? 2001 : 2000, code]);
});
