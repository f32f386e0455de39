import { expect, mock, setSystemTime, spyOn, test } from 'bun:test';
import * as fs from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { MemoryLoggerSink } from 'ringlog/testing';
import { Block } from '../../../features/spool/block.ts';
import * as Layout from '../../../features/spool/layout.ts';
import { PROJECT, tempFile } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { runs } from '../../support/properties.ts';
import { until } from '../../support/scripts.ts';
import { filesIn, segmentsIn, spooling } from './support.ts';

const INLINE = { mode: 'inline', signals: [] };
const COUNT = 300;

/** Several segments, in which each record is a block of its own. */
async function filledSpool() {
  const path = tempFile('spool');
  await using sink = spooling(
    [() => JSON.parse('')],
    { spool: { path, maxBytes: 100_000 } },
    INLINE,
  );
  for (const n of range(COUNT))
    sink.logger.info('hello', { n, list: [{ text: 'é'.repeat(n % 9) }] });
  return path;
}

async function deliver(spool) {
  const memory = new MemoryLoggerSink();
  const sink = spooling([memory], { spool }, INLINE);
  await sink.logger.close();
  return { ...sink, records: memory.records, numbers: memory.records.map(({ body }) => body.n) };
}

function copyOf(spool) {
  const copy = tempFile('spool');
  fs.cpSync(spool, copy, { recursive: true });
  return copy;
}

function blocksOf(bytes) {
  const blocks = [];
  for (let at = Layout.SEGMENT_HEADER_BYTES; at < bytes.length; at = blocks.at(-1)[1])
    blocks.push([at, at + bytes.readUInt32LE(at + Layout.BLOCK_SIZE_AT)]);
  return blocks;
}

test('files that are cut and damaged at random give a report and every undamaged record', async () => {
  const original = await filledSpool();
  const harm = fc.record({
    file: fc.nat(),
    at: fc.oneof(fc.nat(60), fc.nat(14_000)),
    bytes: fc.oneof(
      fc.constant('cut'),
      fc.uint8Array({ minLength: 1, maxLength: 400, size: 'max' }),
      fc.constant(new Uint8Array(4).fill(255)),
    ),
  });
  const property = fc.asyncProperty(
    fc.array(harm, { minLength: 1, maxLength: 4 }),
    async (harms) => {
      const spool = copyOf(original);
      const paths = segmentsIn(spool);
      const before = paths.map((path) => fs.readFileSync(path));
      const after = before.map((bytes) => Buffer.from(bytes));
      for (const { file, at, bytes } of harms) {
        const index = file % paths.length;
        if (bytes === 'cut') after[index] = after[index].subarray(0, at);
        else if (at < after[index].length) Buffer.from(bytes).copy(after[index], at);
      }
      for (const [index, path] of paths.entries()) fs.writeFileSync(path, after[index]);
      const areWhole = before.flatMap((bytes, index) =>
        blocksOf(bytes).map((span) =>
          bytes.subarray(...span).equals(after[index].subarray(...span)),
        ),
      );

      const { numbers, errors, stats } = await deliver(spool);
      const isHarmed = before.some((bytes, index) => !bytes.equals(after[index]));
      expect(numbers).toEqual(range(COUNT).filter((n) => areWhole[n]));
      expect([...new Set(errors.map(({ code }) => code))]).toEqual(
        isHarmed ? ['SPOOL_DAMAGED'] : [],
      );
      expect(stats()).toMatchObject({ written: numbers.length, dropped: 0, pending: 0 });
      expect(segmentsIn(spool)).toEqual([]);
    },
  );
  await fc.assert(property, runs(80));
});

test('a damaged block is counted, and kept aside as it was found', async () => {
  const spool = await filledSpool();
  const [path] = segmentsIn(spool);
  const bytes = fs.readFileSync(path);
  const [start, end] = blocksOf(bytes)[5];
  fs.writeFileSync(path, bytes.fill(1, end - 3, end));
  const { errors, stats } = await deliver(spool);
  const [aside] = filesIn(spool);
  expect(errors.map(({ message }) => message)).toEqual([
    `Sink "out" lost 1 record to damage in its spool: what is left of them is in ${aside}.`,
  ]);
  expect(fs.readFileSync(aside)).toEqual(bytes.subarray(start, end));
  expect(stats()).toMatchObject({ logged: COUNT, failed: 1 });
});

test('any bytes with a right checksum are read within bounds', async () => {
  const original = await filledSpool();
  for (const path of segmentsIn(original).slice(1)) fs.rmSync(path);
  const changes = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(20), fc.nat(255))), { minLength: 1 });
  const property = fc.asyncProperty(fc.array(changes, { minLength: 20 }), async (byBlock) => {
    const spool = copyOf(original);
    const [path] = segmentsIn(spool);
    const series = Number.parseInt(/-(\w+)\.v1/.exec(path)[1], 16) >>> 0;
    const bytes = fs.readFileSync(path);
    const blocks = blocksOf(bytes);
    for (const [index, [start, end]] of blocks.slice(0, -1).entries()) {
      const content = start + Layout.BLOCK_HEADER_BYTES;
      for (const [at, byte] of byBlock[index]?.slice(0, 2) ?? [])
        bytes[content + (at % (end - content))] = byte;
      bytes.writeUInt32LE(Layout.checksum(bytes, content, end), start + Layout.CONTENT_CHECKSUM_AT);
      const ofHeader = Layout.checksum(bytes, start + Layout.CONTENT_CHECKSUM_AT, content, series);
      bytes.writeUInt32LE(ofHeader, start + Layout.BLOCK_CHECKSUM_AT);
    }
    fs.writeFileSync(path, bytes);
    const { numbers, stats } = await deliver(spool);
    expect([stats().written + stats().failed, numbers.at(-1)]).toEqual([
      blocks.length,
      blocks.length - 1,
    ]);
  });
  await fc.assert(property, runs(40));
});

test('files of a later version are reported and left alone', async () => {
  const spool = await filledSpool();
  const later = segmentsIn(spool)[0].replace('.v1.', '.v2.');
  fs.writeFileSync(later, 'from the future');
  const { numbers, errors } = await deliver(spool);
  expect([numbers, filesIn(spool)]).toEqual([range(COUNT), [later]]);
  expect(errors).toMatchObject([{ message: expect.stringContaining('need a newer ringlog') }]);
});

test('a start counts the records without reading them', async () => {
  const spool = await filledSpool();
  const reading = spyOn(Block.prototype, 'adopt');
  await using sink = spooling([() => JSON.parse('')], { spool }, INLINE);
  await sink.logger.flush();
  expect([sink.stats().spooled, reading.mock.calls.length]).toEqual([COUNT, 1]);
  mock.restore();
});

test("a run's own records need no second walk, but damage to them is still found", async () => {
  const walking = spyOn(Block.prototype, 'adopt');
  const spool = tempFile('spool');
  const got = [];
  let isUp = false;
  await using sink = spooling(
    [({ body }) => got.push(isUp ? body.n : JSON.parse(''))],
    { spool },
    INLINE,
  );
  sink.log(0, 4);
  const [path] = segmentsIn(spool);
  const bytes = fs.readFileSync(path);
  const [, end] = blocksOf(bytes)[2];
  fs.writeFileSync(path, bytes.fill(1, end - 3, end));
  isUp = true;
  await sink.logger.flush();
  expect([got, sink.stats().failed, walking.mock.calls]).toEqual([[0, 1, 3], 1, []]);
  mock.restore();
});

test('a segment that waits is synced to disk in the background', async () => {
  const opening = spyOn(fs.promises, 'open');
  const spool = tempFile('spool');
  await using sink = spooling([() => JSON.parse('')], { spool }, INLINE);
  sink.log(0, 1);
  await until(() => opening.mock.calls.some(([path]) => path === segmentsIn(spool)[0]));
  const file = await opening.mock.results[0].value;
  await until(() => file.fd === -1);
  mock.restore();
});

// Written by the first release that had a spool. Never make these files again.
test('a spool of version 1 is delivered, from where its sink had got to', async () => {
  const { records, errors } = await deliver(copyOf(join(PROJECT, 'test/fixtures/spool-v1')));
  const error = expect.objectContaining({ name: 'TypeError', message: 'broken', code: 7 });
  expect([errors, records.length]).toEqual([[], 203]);
  expect(records.slice(0, 200).map(({ body }) => body)).toEqual(
    range(200).map((n) => ({ message: 'request completed', n: n + 100, ok: true })),
  );
  expect(records.slice(200)).toEqual([
    {
      level: 'WARN',
      timestamp: Date.UTC(2026, 11, 24),
      category: 'db',
      tags: ['slow'],
      template: 'took {ms} ms',
      body: { message: 'took 1.5 ms', requestId: 'r1', ms: 1.5 },
    },
    expect.objectContaining({ level: 'INFO', body: 'é of 2' }),
    expect.objectContaining({
      level: 'ERROR',
      body: {
        error,
        at: new Date(0),
        big: 2n ** 70n,
        map: new Map([[1, new Set([null])]]),
        bytes: Buffer.from('hi'),
        odd: ['\ud800', undefined, false],
      },
    }),
  ]);
});

test('runs keep their order, though the clock was set back between them', async () => {
  const spool = tempFile('spool');
  try {
    for (const [n, year] of [2032, 2031, 2030].entries()) {
      setSystemTime(Date.UTC(year, 0));
      await using sink = spooling([() => JSON.parse('')], { spool }, INLINE);
      sink.log(n, n + 1);
    }
  } finally {
    setSystemTime();
  }
  expect((await deliver(spool)).numbers).toEqual(range(3));
});
