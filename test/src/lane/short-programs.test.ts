import { expect, test } from 'bun:test';
import { range } from '../../support/loggers.ts';
import { few } from '../../support/long-run.ts';
import { runScript } from '../../support/scripts.ts';
import { HAS_KERNEL } from '../../worker/plans/support.ts';

/** The worker gets another program, and so never takes the ring. */
const NEVER_STARTS = {
  files: {
    'idle.ts': 'setInterval(() => {}, 1000);',
    'block.ts': `globalThis.Worker = class extends Worker {
      constructor(_, options) { super('./idle.ts', options); }
    };`,
  },
  flags: ['--preload', './block.ts'],
};

const SET_UP = `const logger = new Logger({ redact: true })
  .registerSink('console', ConsoleLoggerSink)
  .registerSink('file', FileLoggerSink, 'app.log');`;

test.each(['', 'process.exit(0)', 'await logger.close()'])(
  'a program that ends with "%s" before its worker starts writes its lines itself',
  async (ending) => {
    const { stdout, stderr, lines } = await runScript(
      `${SET_UP}
      logger.info('first', { password: 'p' });
      logger.configureSink('file', { level: 'warn' }).info('filtered');
      logger.warn('last');
      const lane = logger.scope.runtime.lanes.lives[0].lane;
      process.on('exit', () => console.error(logger.stats().sinks.file.thread, lane.hasStandIn));
      ${ending}`,
      NEVER_STARTS,
    );
    expect(lines()).toMatchObject([{ password: '[REDACTED]' }, { message: 'last' }]);
    expect(stdout.split('\n')).toHaveLength(4);
    expect(stderr).toBe('worker true\n');
  },
);

test('a program that blocks after its first call has that line written meanwhile', async () => {
  const { lines } = await runScript(`${SET_UP}
    logger.info('first');
    while (logger.stats().sinks.file.written === 0) Bun.sleepSync(5);
    process.kill(process.pid, 'SIGKILL');`);
  expect(lines()).toHaveLength(1);
});

test.each(few(range(24), 2))(
  'no record is lost or doubled in a program that ends as its worker starts (%i)',
  async (round) => {
    // Each waits longer than the last, so that some end just before the start and some just after.
    const results = await Promise.all(
      ['', 'process.exit(0)', 'await logger.close()'].map((ending) =>
        runScript(`${SET_UP}
          const { consumer } = (logger.info({ n: 0 }), logger.scope.runtime.lanes.lives[0].lane);
          const until = performance.now() + ${round * 12};
          while (performance.now() < until && !consumer.isReady);
          for (let n = 1; n < 20; n++) logger.info({ n });
          ${ending}`),
      ),
    );
    for (const { stdout, stderr, code, lines } of results) {
      expect(lines().map(({ n }) => n)).toEqual(range(20));
      expect([stdout.split('\n').length, stderr, code]).toEqual([21, '', 0]);
    }
  },
);

test.if(HAS_KERNEL)(
  'inline mode takes its short way, and notices a file that was moved',
  async () => {
    const { stdout, lines } = await runScript(`import { renameSync } from 'node:fs';
    import { Drain } from '${import.meta.dir}/../../../worker/pipeline/drain.ts';
    const logger = new Logger({ mode: 'inline' }).registerSink('file', FileLoggerSink, 'app.log');
    const { takeTurn } = Drain.prototype;
    let turns = 0;
    Drain.prototype.takeTurn = function (published) { turns++; return takeTurn.call(this, published); };
    for (let n = 0; n < 5000; n++) logger.info('m', { n });
    console.log(turns < 200, logger.stats().sinks.file.written);
    renameSync('app.log', 'old.log');
    Bun.sleepSync(20);
    logger.info('m', { n: 5000 });`);
    expect(stdout).toBe('true 5000\n');
    expect(lines('old.log').map(({ n }) => n)).toEqual(range(5000));
    expect(lines()).toMatchObject([{ n: 5000 }]);
  },
);

test('lines that keep their place wait for no worker at first, and move to one later', async () => {
  const source = `const logger = new Logger()
      .registerSink('console', ConsoleLoggerSink, { ordered: true, format: { kind: 'template', template: '{message}' } });
    const kind = () => logger.scope.runtime.lanes.lives.at(-1).lane.consumer.kind;
    logger.info('first');
    console.log(kind());
    await Bun.sleep(150);
    logger.info('second');
    console.log(kind(), logger.stats().sinks.console.written);`;
  // Only the first worker is kept from starting.
  const block = NEVER_STARTS.files['block.ts'].replace(
    "'./idle.ts'",
    "globalThis.had ? _ : (globalThis.had = './idle.ts')",
  );
  const { stdout, stderr } = await runScript(source, {
    ...NEVER_STARTS,
    files: { ...NEVER_STARTS.files, 'block.ts': block },
  });
  expect([stdout, stderr]).toEqual(['first\ndeferred\nsecond\nworker 2\n', '']);
});
