import { expect, test } from 'bun:test';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { tempDir } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { sample } from '../../support/properties.ts';
import { runScript } from '../../support/scripts.ts';

test('100 kills at random moments lose nothing, and repeat only what was being written', async () => {
  const program = `
    const [run, count, pause] = process.env.PLAN.split(',').map(Number);
    const logger = new Logger({ journal: 'journal', bufferBytes: 16384 })
      .registerSink('file', FileLoggerSink, 'app.log')
      .registerSink('local', new FileLoggerSink('local.log'));
    const returned = new Int32Array(Bun.mmap('returned').buffer);
    // Every other run gets through its recovery first, however busy the machine is.
    if (run % 2) logger.flushSync();
    // Killed from outside, so that the moment is any instruction of either thread.
    Bun.spawn(['sh', '-c', 'sleep ' + pause / 1000 + '; kill -9 ' + process.pid]);
    for (let i = 0; ; i++) {
      logger.info({ run, i, pad: 'é'.repeat(i % 50) });
      returned[run] = i + 1;
      if (i % count === 0) await Bun.sleep(1);
    }`;
  const dir = tempDir();
  writeFileSync(join(dir, 'returned'), Buffer.alloc(400));
  const plans = await sample(fc.tuple(fc.integer({ min: 1, max: 100 }), fc.nat(250)), 100);
  for (const [run, plan] of plans.entries()) {
    const { signal } = await runScript(program, { dir, env: { PLAN: [run, ...plan].join() } });
    expect(signal).toBe('SIGKILL');
  }
  const last = await runScript(
    `new Logger({ journal: 'journal' }).registerSink('file', FileLoggerSink, 'app.log').registerSink('local', FileLoggerSink, 'local.log').flushSync();`,
    { dir },
  );
  expect(last.stderr).toBe('');

  const returned = new Int32Array(new Uint8Array(readFileSync(join(dir, 'returned'))).buffer);
  expect(returned.reduce((sum, count) => sum + count)).toBeGreaterThan(1000);
  for (const name of ['app.log', 'local.log']) {
    // A kill in the middle of a write leaves half a line, and the record comes again.
    const whole = readFileSync(join(dir, name), 'utf8')
      .split('\n')
      .filter((line) => line.endsWith('"}'));
    const byRun = Object.groupBy(
      whole.map((line) => JSON.parse(line)),
      ({ run }) => run,
    );
    returned.forEach((count, run) => {
      const numbers = (byRun[run] ?? []).map(({ i }) => i);
      const distinct = [...new Set(numbers)];
      expect(distinct.slice(0, count)).toEqual(range(count));
      // The ring holds fewer than 400 of these. A kill during recovery can bring one more.
      expect(numbers.length - distinct.length).toBeLessThan(3 * 400);
    });
  }
});
