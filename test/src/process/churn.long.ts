import { expect, test } from 'bun:test';
import { runScript } from '../../support/scripts.ts';

test.each([
  [
    'sinks with different formats',
    30_000,
    `logger.registerSink('s' + n, FileLoggerSink, '/dev/null', { format: { kind: n % 2 ? 'json' : 'logfmt', static: { n } } });
    for (let i = 0; i < 3; i++) logger.info({ n });
    logger.unregisterSink('s' + n);`,
  ],
  ['test loggers', 40_000, 'createTestLogger().info({ n });'],
])('memory is flat under a churn of %s', async (_, count, step) => {
  const { stdout, stderr } = await runScript(`import { createTestLogger } from 'ringlog/testing';
    const logger = new Logger().registerSink('file', FileLoggerSink, '/dev/null');
    async function megabytesAfter(from, to) {
      let peak = 0;
      for (let n = from; n < to; n++) {
        ${step}
        if (n % 50 > 0) continue;
        await logger.flush();
        await new Promise(setImmediate);
        peak = Math.max(peak, process.memoryUsage.rss() / 2 ** 20);
      }
      return peak;
    }
    console.log(JSON.stringify([await megabytesAfter(0, ${count / 3}), await megabytesAfter(${count / 3}, ${count})]));`);
  const [early, late] = JSON.parse(stdout);
  expect(stderr).toBe('');
  expect(late).toBeLessThan(early + 50);
});
