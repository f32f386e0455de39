import { describe, expect, spyOn, test } from 'bun:test';
import * as fs from 'node:fs';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { Logger } from 'ringlog';
import { MemoryLoggerSink } from 'ringlog/testing';
import { tempDir } from '../../support/files.ts';
import { listen, range } from '../../support/loggers.ts';
import { few, longTest, modes } from '../../support/long-run.ts';
import { runs, sample } from '../../support/properties.ts';
import { runScript, startScript, until } from '../../support/scripts.ts';

const KILL = "process.kill(process.pid, 'SIGKILL'); await Bun.sleep(60_000);";
const STUCK = 'class { log() { return new Promise(() => {}); } }';

/** Starts a logger on a journal, with a memory sink of each name, and closes it. */
async function recover(dir, names = ['sink'], sinkOptions = {}) {
  const logger = new Logger({ journal: join(dir, 'journal') });
  const { errors } = listen(logger);
  const records = {};
  for (const name of names) {
    const memory = new MemoryLoggerSink();
    logger.registerSink(name, memory).configureSink(name, sinkOptions);
    records[name] = memory.records;
  }
  await logger.close();
  const bodies = (name = 'sink') => records[name].map(({ body }) => body);
  return { records, bodies, errors };
}

const lossOf = (records) => ({ message: expect.stringContaining(`lost up to ${records}`) });

const files = (dir) =>
  readdirSync(dir)
    .filter((name) => name.startsWith('journal'))
    .sort();

test('on a full volume the logger starts, says so, and delivers what was left', async () => {
  const { dir } = await runScript(`new Logger({ journal: 'journal' })
    .registerSink('sink', ${STUCK}).info('left'); ${KILL}`);
  const full = spyOn(fs, 'writeSync').mockImplementationOnce(() => {
    throw Object.assign(new Error('no space left on device'), { code: 'ENOSPC' });
  });
  const { bodies, errors } = await recover(dir).finally(() => full.mockRestore());
  expect(bodies()).toEqual(['left']);
  expect(errors).toMatchObject([{ code: 'JOURNAL_FAILED', cause: { code: 'ENOSPC' } }]);
  expect(files(dir)).toEqual(['journal.lock']);
});

describe.each(modes('worker'))('a journal in %s mode', (mode) => {
  const start = (options = '') =>
    `const logger = new Logger({ mode: '${mode}', journal: 'journal', ${options} });`;

  test('delivers on the next start what a kill left behind, once, with its own time', async () => {
    const { dir, signal } = await runScript(`${start()}
      logger.registerSink('sink', ${STUCK}).registerSink('local', () => new Promise(() => {}));
      Date.now = () => 1000;
      for (let i = 0; i < 3; i++) logger.child({ i }, { category: 'db' }).warn('at {at}', { at: new Date(0) });
      logger.info('only', ['local']);
      ${KILL}`);
    expect(signal).toBe('SIGKILL');
    expect(statSync(join(dir, 'journal')).mode & 0o777).toBe(0o600);

    const { records, errors } = await recover(dir, ['sink', 'local', 'new']);
    const expected = range(3).map((i) => ({
      level: 'WARN',
      timestamp: 1000,
      category: 'db',
      template: 'at {at}',
      body: { message: 'at 1970-01-01T00:00:00.000Z', i, at: new Date(0) },
    }));
    const only = { level: 'INFO', timestamp: 1000, body: 'only' };
    expect(records).toEqual({ sink: expected, local: [...expected, only], new: [] });
    expect(errors).toEqual([]);
    expect((await recover(dir)).bodies()).toEqual([]);
    expect(files(dir)).toEqual(['journal', 'journal.lock']);
  });

  test.each(few(['', 'process.exit(0);'], 1))(
    'is delivered whole by a run that logs nothing, may drop, and ends at once with %p',
    async (ending) => {
      const { dir } = await runScript(`${start()}
        logger.registerSink('sink', ${STUCK});
        for (let i = 0; i < 2000; i++) logger.info({ i });
        ${KILL}`);
      const { lines, stderr } = await runScript(
        `${start("overflow: 'drop', bufferBytes: 1024")}
        logger.registerSink('sink', FileLoggerSink, 'app.log');
        ${ending}`,
        { dir },
      );
      expect(stderr).toBe('');
      expect(lines().map(({ i }) => i)).toEqual(range(2000));
    },
  );

  test('does not repeat to one sink what only another was missing', async () => {
    const { dir } = await runScript(`${start()}
      logger.registerSink('sink', ${STUCK}).registerSink('file', FileLoggerSink, 'app.log').info('x');
      while (logger.stats().sinks.file.pending > 0) await Bun.sleep(5);
      await Bun.sleep(20); ${KILL}`);
    const { bodies } = await recover(dir, ['sink', 'file']);
    expect([bodies('sink'), bodies('file')]).toEqual([['x'], []]);
  });

  test('keeps what a sink had not finished at exit', async () => {
    const { dir } = await runScript(
      `${start('exitTimeout: 100')} logger.registerSink('sink', ${STUCK}).info('x'); process.exit(0);`,
    );
    expect((await recover(dir)).bodies()).toEqual(['x']);
  });

  test('has a record that is too large for it written before the call returns', async () => {
    const { lines } = await runScript(`${start('bufferBytes: 4096')}
      logger.registerSink('file', FileLoggerSink, 'app.log').info('x'.repeat(100_000)); ${KILL}`);
    expect(lines()).toHaveLength(1);
  });

  test('does not hang on a stalled sink, and says afterwards what it could not protect', async () => {
    const { dir, signal } =
      await runScript(`${start('bufferBytes: 4096')} logger.registerSink('sink', ${STUCK});
      for (let i = 0; i < 1000; i++) logger.info(i); await Bun.write('done', ''); ${KILL}`);
    expect([signal, existsSync(join(dir, 'done'))]).toEqual(['SIGKILL', true]);
    const { bodies, errors } = await recover(dir);
    const lost = 1000 - bodies().length;
    expect(lost).toBeLessThan(1000);
    expect(bodies()).toEqual(range(1000).slice(lost));
    expect(errors).toMatchObject([lossOf(`${lost} records`)]);
  });

  test('keeps the newest records of a burst that fills it, and counts the rest', async () => {
    const { dir } = await runScript(`${start('bufferBytes: 4096')}
      logger.registerSink('sink', ${STUCK}).configureSink('sink', { overflow: 'drop' });
      for (let i = 0; i < 120; i++) logger.info(i);
      await Bun.sleep(500); ${KILL}`);
    const { bodies, errors } = await recover(dir);
    const lost = 120 - bodies().length;
    expect(lost).toBeLessThan(120);
    expect(bodies()).toEqual(range(120).slice(lost));
    expect(errors).toMatchObject(lost > 0 ? [lossOf(`${lost} records`)] : []);
  });

  longTest(
    'accounts for every record of a stalled sink, whatever their sizes',
    async () => {
      const sizes = fc.array(fc.oneof(fc.nat(100), fc.integer({ min: 800, max: 1100 })), {
        minLength: 3,
        maxLength: 20,
      });
      for (const plan of await sample(sizes, 10)) {
        const { dir } = await runScript(`${start('bufferBytes: 4096, exitTimeout: 20')}
        logger.registerSink('sink', ${STUCK}).configureSink('sink', { overflow: 'drop' });
        for (const size of ${JSON.stringify(plan)}) logger.info('x'.repeat(size));
        await Bun.sleep(100); ${KILL}`);
        const { bodies, errors } = await recover(dir);
        const reported = Number(errors[0]?.message.match(/lost up to (\d+)/)[1] ?? 0);
        expect(bodies().length + reported).toBe(plan.length);
      }
    },
    30_000,
  );

  longTest(
    'does not count as lost what was logged after a stalled sink was unregistered',
    async () => {
      const { dir } = await runScript(`${start('bufferBytes: 4096, exitTimeout: 60_000')}
      logger.registerSink('sink', ${STUCK}).configureSink('sink', { overflow: 'drop' });
      logger.registerSink('file', FileLoggerSink, 'app.log');
      for (let i = 0; i < 3; i++) logger.info(i);
      logger.unregisterSink('sink');
      for (let i = 0; i < 1000; i++) logger.info(i);
      ${KILL}`);
      const { errors } = await recover(dir, ['sink', 'file']);
      expect(errors).toMatchObject([lossOf('3 records')]);
    },
  );

  test('reports records that were too large for it, and that a stalled sink never finished', async () => {
    const { dir } = await runScript(`${start('bufferBytes: 4096, exitTimeout: 50')}
      logger.registerSink('sink', ${STUCK}).info('before');
      for (let i = 0; i < 2; i++) logger.info('x'.repeat(100_000));
      logger.info('after'); ${KILL}`);
    const { bodies, errors } = await recover(dir);
    expect(bodies()).toEqual(['before', 'after']);
    expect(errors).toMatchObject([lossOf('2 records')]);
  });

  longTest(
    'does not keep megabytes of such records from one sink because another has stalled',
    async () => {
      const { lines } = await runScript(`${start('exitTimeout: 50')}
      logger.registerSink('sink', ${STUCK}).registerSink('file', FileLoggerSink, 'app.log');
      for (let i = 0; i < 6; i++) logger.info({ i, pad: Array(30).fill('x'.repeat(100_000)) });
      while (logger.stats().sinks.file.pending > 0) await Bun.sleep(5);
      ${KILL}`);
      expect(lines().map(({ i }) => i)).toEqual(range(6));
    },
  );

  test('does not make such a record wait for a stalled sink that it is not for', async () => {
    const { signal, lines } = await runScript(`${start('exitTimeout: 600_000')}
      logger.registerSink('sink', ${STUCK}).registerSink('file', FileLoggerSink, 'app.log').info({ i: 0 });
      logger.info({ i: 1, pad: 'x'.repeat(1_100_000) }, ['file']);
      ${KILL}`);
    expect([signal, lines().map(({ i }) => i)]).toEqual(['SIGKILL', [0, 1]]);
  }, 30_000);

  longTest('keeps no such record from a healthy sink where calls never wait', async () => {
    const { lines } = await runScript(`${start("exitTimeout: 50, overflow: 'drop'")}
      logger.registerSink('sink', ${STUCK}).registerSink('file', FileLoggerSink, 'app.log');
      for (let i = 0; i < 6; i++) {
        logger.info({ i, pad: Array(30).fill('x'.repeat(100_000)) });
        do await Bun.sleep(5); while (logger.stats().sinks.file.pending > 0);
      }
      ${KILL}`);
    expect(lines().map(({ i }) => i)).toEqual(range(6));
  });
});

const killedWith = (calls, options = '') =>
  runScript(
    `const logger = new Logger({ journal: 'journal', ${options} }).registerSink('sink', ${STUCK}); ${calls}; ${KILL}`,
  );

describe.each(modes('worker'))('recovery in %s mode', (mode) => {
  const COUNT = 300;
  const start = `const logger = new Logger({ mode: '${mode}', journal: 'journal', bufferBytes: 1024 });`;
  const owing = async () => {
    const { dir } = await runScript(`
      const logger = new Logger({ journal: 'journal' }).registerSink('sink', ${STUCK});
      for (let i = 0; i < ${COUNT}; i++) logger.info({ i });
      ${KILL}`);
    return dir;
  };

  longTest('goes on from where it was killed, in order', async () => {
    const dir = await owing();
    const program = `${start}
      logger.registerSink('sink', class {
        left = 40;
        log(_level, _time, body) {
          if (this.left-- === 0) process.kill(process.pid, 'SIGKILL');
          require('node:fs').appendFileSync('app.log', JSON.stringify(body) + '\\n');
        }
      }).flushSync();`;
    let last: Awaited<ReturnType<typeof runScript>>;
    for (const _ of range(8)) last = await runScript(program, { dir });
    const numbers = last.lines().map(({ i }) => i);
    expect([...new Set(numbers)]).toEqual(range(COUNT));
    expect(numbers.length).toBeLessThanOrEqual(COUNT + 2 * 8);
  });

  longTest('keeps the records through a start at which the sink cannot open', async () => {
    const dir = await owing();
    writeFileSync(join(dir, 'blocked'), '');
    const to = (path) =>
      `${start} await logger.registerSink('sink', FileLoggerSink, '${path}').close();`;
    const { stderr } = await runScript(to('blocked/app.log'), { dir });
    expect(stderr).toContain(`holds ${COUNT} records for a sink "sink"`);
    const { lines } = await runScript(to('app.log'), { dir });
    expect(lines().map(({ i }) => i)).toEqual(range(COUNT));
  });
});

test('keys named for redaction never reach the file', async () => {
  const { dir } = await killedWith(
    `const secret = { password: 'hunter' + 2, user: { pin: 'hunter' + 2 }, shown: 'visible' };
    logger.withContext(secret, () => logger.child(secret).info('{password} %j', secret, Object.assign(new Error('x'), secret)))`,
    "redact: { keys: ['password'], paths: ['user.pin'] }",
  );
  const bytes = readFileSync(join(dir, 'journal'));
  expect([bytes.includes('visible'), bytes.includes('hunter2')]).toEqual([true, false]);
});

test("a sink's own redaction applies to recovered records", async () => {
  const { dir } = await killedWith("logger.info('{pin}', { pin: 1234 })");
  const { bodies } = await recover(dir, ['sink'], { redact: { keys: ['pin'], censor: '*' } });
  expect(bodies()).toEqual([{ message: '*', pin: '*' }]);
});

test('records for a sink that is not registered wait for a run that has it', async () => {
  const { dir } = await killedWith("logger.info('x')");
  const { errors } = await recover(dir, ['other']);
  expect(errors[0].message).toContain('journal.1.pending holds 1 record for a sink "sink"');
  expect((await recover(dir)).bodies()).toEqual(['x']);
  expect(files(dir)).toEqual(['journal', 'journal.lock']);
});

test('a second live logger is refused, in another process or in this one', async () => {
  const { child, dir, finished } = startScript(
    "const logger = new Logger({ journal: 'journal' }); await Bun.write('ready', ''); setInterval(() => logger, 1000);",
  );
  await until(() => existsSync(join(dir, 'ready')));
  const open = () => new Logger({ journal: join(dir, 'journal') });
  expect(open).toThrow('in use by another logger');
  child.kill('SIGKILL');
  await finished();
  const logger = open();
  expect(open).toThrow('in use by another logger');
  const outside = await runScript("new Logger({ journal: 'journal' });", { dir });
  expect(outside.stderr).toContain('in use by another logger');
  await logger.close();
  await open().close();
});

test('a logger whose set-up throws leaves the journal free', async () => {
  const journal = join(tempDir(), 'journal');
  expect(() => new Logger({ journal, sinks: { bad: 5 } })).toThrow('must be a class');
  await new Logger({ journal }).close();
});

test('a path that cannot be a journal throws at once', () => {
  const dir = tempDir();
  expect(() => new Logger({ journal: dir })).toThrow(`${dir}: it is not a regular file`);
});

describe('a stored journal', () => {
  // Written by version 1, with a value of every tag. Later versions must go on reading it.
  const stored = gunzipSync(
    readFileSync(join(import.meta.dir, '..', '..', 'fixtures', 'journal-v1.gz')),
  );

  async function recoverFrom(bytes) {
    const dir = tempDir();
    writeFileSync(join(dir, 'journal'), bytes);
    return { dir, ...(await recover(dir)) };
  }

  test('of version 1 opens whole', async () => {
    const { records, bodies, errors } = await recoverFrom(stored);
    const values = {
      text: 'é😀\ud800',
      n: [1, -1.5, 2n],
      flags: [true, false, null, undefined],
      at: new Date(5),
      map: new Map([[1, new Set(['a'])]]),
      bytes: Buffer.from('hi'),
    };
    expect(errors).toEqual([]);
    expect(bodies().slice(0, 4)).toEqual([
      values,
      values,
      'took 5 ms',
      { message: '> User Ann', id: 7, user: 'Ann' },
    ]);
    expect(records.sink[3]).toMatchObject({
      level: 'WARN',
      timestamp: 1000,
      category: 'db',
      tags: ['sql'],
    });
    expect(bodies()[4]).toMatchObject({
      name: 'TypeError',
      message: 'boom',
      stack: 'the stack',
      cause: 1,
    });
    expect(records.sink[5]).toMatchObject({ body: 'in red', styles: [[0, 6, 'red']] });
    // The last of these is stored as an id.
    expect(bodies().slice(6)).toEqual(Array(18).fill('again'));
  });

  const changed = (change) => {
    const bytes = Buffer.from(stored);
    change(bytes);
    return bytes;
  };

  test.each([
    ['foreign', Buffer.from('my notes\n'), 'not a ringlog journal', 0],
    ['foreign and large', Buffer.alloc(300_000, 0xff), 'not a ringlog journal', 0],
    ['too long', Buffer.concat([stored, Buffer.alloc(1)]), 'its size is wrong', 0],
    ['without its last byte', stored.subarray(0, -1), 'cut short', 24],
    ['cut inside a record', stored.subarray(0, stored.indexOf('took') + 2), 'cut short', 2],
    [
      'of a later version',
      changed((bytes) => bytes.writeUInt32LE(2, 16)),
      'needs a newer ringlog',
      0,
    ],
    ['torn', changed((bytes) => bytes.fill(0, bytes.indexOf('took') - 29)), 'damaged', 2],
  ])('that is %s is set aside, with the reason', async (_, bytes, reason, salvaged) => {
    const { dir, errors, bodies } = await recoverFrom(bytes);
    const aside = files(dir).find((name) => name.endsWith('.damaged'));
    expect(errors).toMatchObject([
      { code: 'JOURNAL_DAMAGED', message: expect.stringContaining(reason) },
    ]);
    expect(errors[0].message).toContain(aside);
    expect(readFileSync(join(dir, aside)).equals(bytes)).toBe(true);
    expect(bodies()).toHaveLength(salvaged);
  });

  test('with any bytes changed never stops a logger from working', async () => {
    const used = range(stored.length).filter((at) => stored[at] !== 0);
    const edits = fc.array(fc.tuple(fc.constantFrom(...used), fc.nat(3), fc.nat(255)), {
      minLength: 1,
    });
    const property = fc.asyncProperty(edits, async (changes) => {
      const dir = tempDir();
      writeFileSync(
        join(dir, 'journal'),
        changed((bytes) => {
          for (const [at, shift, value] of changes) bytes[at + shift] = value;
        }),
      );
      const memory = new MemoryLoggerSink();
      const logger = new Logger({ journal: join(dir, 'journal'), bufferBytes: 4096 }).registerSink(
        'sink',
        memory,
      );
      listen(logger);
      logger.info('new');
      await logger.close();
      expect(memory.records.at(-1).body).toBe('new');
    });
    await fc.assert(property, runs(300));
  });
});

test('what two sinks had not finished at exit is kept once for each, in private files', async () => {
  const { dir } = await runScript(`process.umask(0);
    new Logger({ mode: 'inline', journal: 'journal', exitTimeout: 50 })
      .registerSink('sink', ${STUCK}).registerSink('other', ${STUCK}).info('x');
    process.exit(0);`);
  const pending = files(dir).filter((name) => name.endsWith('.pending'));
  expect(pending.map((name) => statSync(join(dir, name)).mode & 0o777)).toEqual([0o600, 0o600]);
  const { bodies } = await recover(dir, ['sink', 'other']);
  expect([bodies('sink'), bodies('other')]).toEqual([['x'], ['x']]);
});

test('a sink is protected after more have come and gone than the journal has room for', async () => {
  const { dir } =
    await runScript(`const logger = new Logger({ mode: 'inline', journal: 'journal' });
    for (let n = 0; n < 70; n++) {
      logger.registerSink('passing', () => {}).info(n);
      logger.unregisterSink('passing');
      await logger.flush();
    }
    logger.registerSink('sink', ${STUCK}).info('last');
    ${KILL}`);
  const { bodies, errors } = await recover(dir);
  expect([bodies(), errors]).toEqual([['last'], []]);
});
