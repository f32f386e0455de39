import { afterEach, expect, mock, spyOn, test } from 'bun:test';
import * as fs from 'node:fs';
import { MemoryLoggerSink } from 'ringlog/testing';
import { tempFile } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { until } from '../../support/scripts.ts';
import { filesIn, segmentsIn, spooling } from './support.ts';

const INLINE = { mode: 'inline', signals: [] };
const DOWN = [() => JSON.parse('')];

afterEach(() => mock.restore());

/** One run in an outage for each of `counts`, which leaves one segment. */
async function spoolOf(...counts) {
  const spool = tempFile('spool');
  let from = 0;
  for (const count of counts) {
    await using sink = spooling(DOWN, { spool }, INLINE);
    sink.log(from, from + count);
    from += count;
  }
  return spool;
}

function delivering(spool) {
  const memory = new MemoryLoggerSink();
  const sink = spooling([memory], { spool }, INLINE);
  return { ...sink, numbers: () => memory.records.map(({ body }) => body.n) };
}

/** Makes a function of node:fs fail for the calls that `isHit` picks, until the result is restored. */
function breakFs(name, code, isHit) {
  const real = Reflect.get(fs, name);
  return spyOn(fs, name).mockImplementation((...args) => {
    if (isHit(...args)) throw Object.assign(new Error(`${code}: refused`), { code });
    return real(...args);
  });
}

const nameOf = (segment) => segment.slice(segment.lastIndexOf('/') + 17);

test.each(['EACCES', 'EROFS', 'EIO'])(
  'a file that gives %s at the start is left and reported, and holds up no other',
  async (code) => {
    const spool = await spoolOf(3, 2);
    const name = nameOf(segmentsIn(spool)[0]);
    const fault = breakFs('openSync', code, (path) => `${path}`.endsWith(name));
    const first = delivering(spool);
    first.log(5, 6);
    await first.logger.close();
    expect(first.numbers()).toEqual([3, 4, 5]);
    expect(first.errors.map((error) => error.code)).toEqual(['SPOOL_FAILED']);
    expect(first.errors[0].message).toContain(
      `${name} cannot be read, and is left as it is: ${code}`,
    );

    fault.mockRestore();
    const second = delivering(spool);
    await second.logger.close();
    expect(second.numbers()).toEqual([0, 1, 2]);
    expect(filesIn(spool)).toEqual([]);
  },
);

test('a file that stops being readable later keeps its records, and their order', async () => {
  const spool = await spoolOf(3, 2);
  const name = nameOf(segmentsIn(spool)[0]);
  let opened = 0;
  const fault = breakFs('openSync', 'EROFS', (path) => `${path}`.endsWith(name) && ++opened > 1);
  await using sink = delivering(spool);
  await until(() => sink.errors.length > 0);
  expect(sink.errors[0].message).toContain('EROFS');
  expect(sink.numbers()).toEqual([]);

  fault.mockRestore();
  await until(() => sink.numbers().length === 5);
  expect(sink.numbers()).toEqual(range(5));
  expect(sink.stats()).toMatchObject({ written: 5, failed: 0 });
});

test.each([
  ['file', 5],
  ['file', 0],
  ['folder', 5],
])('if the %s in use is deleted, and %i records follow, none is lost', async (kind, more) => {
  const spool = tempFile('spool');
  const down = spooling(DOWN, { spool }, INLINE);
  down.log(0, 5);
  await until(() => down.stats().spooled === 5);
  fs.rmSync(kind === 'file' ? segmentsIn(spool)[0] : spool, { recursive: true });
  down.log(5, 5 + more);
  await down.logger.close();
  expect(down.errors.map(({ message }) => message).join()).toContain('deleted while in use');

  const up = delivering(spool);
  await up.logger.close();
  expect(up.numbers()).toEqual(range(5 + more));
});

test('the records of a finished file that is deleted are counted, with that cause', async () => {
  const spool = await spoolOf(3, 2);
  const name = nameOf(segmentsIn(spool)[0]);
  let opened = 0;
  breakFs('openSync', 'ENOENT', (path) => `${path}`.endsWith(name) && ++opened > 1);
  const sink = delivering(spool);
  await sink.logger.close();
  expect(sink.numbers()).toEqual([3, 4]);
  expect(sink.stats()).toMatchObject({ written: 2, failed: 3 });
  expect(sink.errors[0].message).toEndWith(`${name} was deleted.`);
});

test.if(process.platform === 'linux')('a batch from many runs keeps few files open', async () => {
  const spool = await spoolOf(...range(100).fill(1));
  const countOpen = () => fs.readdirSync('/proc/self/fd').length;
  const before = countOpen();
  const batches = [];
  const target = {
    log() {},
    logBatch: (records) => void batches.push([records.length, countOpen() - before]),
  };
  await spooling([target], { spool }, INLINE).logger.close();
  expect(batches).toHaveLength(1);
  expect(batches[0][0]).toBe(100);
  expect(batches[0][1]).toBeLessThan(20);
});

test('a sync that fails is reported', async () => {
  const sink = spooling(DOWN, { spool: tempFile('spool') }, INLINE);
  sink.log(0, 1);
  breakFs('fsyncSync', 'EPERM', () => true);
  await sink.logger.close();
  expect(sink.errors.filter(({ message }) => /cannot sync.*EPERM/.test(message))).toHaveLength(1);
});
