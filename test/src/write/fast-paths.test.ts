/** Each shortcut on a record's way has a slower twin, so only a count shows that it is taken. */
import { afterEach, expect, mock, setSystemTime, spyOn, test } from 'bun:test';
import { closeSync, constants, openSync, readSync } from 'node:fs';
import { Logger } from 'ringlog';
import { logRequests } from 'ringlog/http';
import { FileLoggerSink, HttpLoggerSink, OtlpLoggerSink } from 'ringlog/sinks';
import { callOf, SCENARIOS } from '../../../bench/scenarios.ts';
import { BusyShapes } from '../../../core/codec/busy-shapes.ts';
import { Encoder } from '../../../core/codec/encoder.ts';
import { ShapeWriter } from '../../../core/codec/shapes.ts';
import { KeyRule } from '../../../features/redaction/key-rule.ts';
import { Descriptor } from '../../../sinks/descriptor.ts';
import { Lane } from '../../../src/lane/lane.ts';
import { Packer } from '../../../src/write/packer.ts';
import { FrameQueue } from '../../../worker/delivery/frame-queue.ts';
import { PlanBook } from '../../../worker/plans/plan-book.ts';
import { RecordReader } from '../../../worker/records/record-reader.ts';
import { startReceiver } from '../../sinks/network/support.ts';
import { readLines, tempFile } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { few, longTest } from '../../support/long-run.ts';
import { HAS_KERNEL } from '../../worker/plans/support.ts';

const COUNT = 3000;

afterEach(() => {
  mock.restore();
  setSystemTime();
});

async function logScenario(name, options = {}, count = COUNT) {
  const make = SCENARIOS[name].prepare();
  const path = tempFile();
  const logger = new Logger(options).registerSink('file', FileLoggerSink, path);
  await logger.flush();
  for (const n of range(count)) callOf(SCENARIOS[name])(logger, make(n), n);
  await logger.close();
  expect(readLines(path).length).toBe(count);
}

test('a call encodes straight into the ring', async () => {
  const copying = spyOn(Lane.prototype, 'deliver');
  await logScenario('request');
  expect(copying).not.toHaveBeenCalled();
});

test.each(
  few(
    [
      ['request', 1],
      ['body', 1],
      ['redact', 1],
      ['child', 1],
      ['nested', 4],
    ],
    1,
  ),
)('the busy shapes of "%s" leave the shared loop for code of their own', async (name, shapes) => {
  const inLoop = spyOn(BusyShapes.prototype, 'noteUse');
  await logScenario(name, { redact: SCENARIOS[name].redact }, 6000);
  expect(inLoop.mock.calls.length).toBeLessThan(shapes * 1200);
});

test.each(few(['nested', 'date'], 1))(
  'that code also writes what is nested in "%s"',
  async (name) => {
    const inEncoder = spyOn(Encoder.prototype, 'writeValue');
    await logScenario(name, {}, 6000);
    expect(new Set(inEncoder.mock.calls.slice(-1000).map(([, , depth]) => depth))).toEqual(
      new Set([0]),
    );
  },
);

longTest(
  'the messages of many call sites all get ids, and messages that differ get none',
  async () => {
    const constants = spyOn(ShapeWriter.prototype, 'constant');
    const idsAmongLast = () =>
      constants.mock.results.slice(-1000).filter(({ value }) => value).length;
    await logScenario('sites', {}, 200_000);
    expect(idsAmongLast()).toBeGreaterThan(980);
    await logScenario('message');
    expect(idsAmongLast()).toBe(0);
  },
);

test("a known shape's keys are checked for secrets once", async () => {
  const checks = spyOn(KeyRule.prototype, 'below');
  await logScenario('request', { redact: true }, 500);
  expect(checks.mock.calls.length).toBeLessThan(100);
});

test.if(HAS_KERNEL)('the kernel asks for the time once a second', async () => {
  const asking = spyOn(PlanBook.prototype, 'encodedClock');
  const path = tempFile();
  await using logger = new Logger({ mode: 'inline' }).registerSink('file', FileLoggerSink, path);
  const times = range(300).map((n) => new Date(Date.UTC(2026, 11, 31, 23, 59, 58, n * 7)));
  for (const time of times) {
    setSystemTime(time);
    logger.info('tick');
  }
  expect(readLines(path).map(({ time }) => time)).toEqual(times.map((time) => time.toISOString()));
  expect(asking.mock.calls.length).toBe(3);
});

test.each(['child', 'context'])(
  'the one id of a %s is packed only the first time',
  async (name) => {
    const packing = spyOn(Packer.prototype, 'pack');
    await logScenario(name, { redact: true }, 100);
    expect(packing).toHaveBeenCalledTimes(1);
  },
);

test('a quick request has no abort listener, and its id is not packed', async () => {
  const path = tempFile();
  await using logger = new Logger({ batchTimeout: 45 }).registerSink('file', FileLoggerSink, path);
  await logger.flush();
  const { fetch } = logRequests(logger, { fetch: async () => new Response() });
  await fetch(new Request('http://localhost/first'));
  const request = new Request('http://localhost/');
  const listening = spyOn(request.signal, 'addEventListener');
  const packing = spyOn(Packer.prototype, 'pack');
  const { headers } = await fetch(request);
  await logger.flush();
  expect(readLines(path)[1]).toMatchObject({ requestId: headers.get('x-request-id'), status: 200 });
  expect(listening).not.toHaveBeenCalled();
  expect(packing).not.toHaveBeenCalled();
});

test.if(HAS_KERNEL)(
  'records that the kernel declines do not make it copy their batch again',
  async () => {
    await using logger = new Logger().registerSink('file', new FileLoggerSink(tempFile()));
    await logger.flush();
    for (const n of range(500)) logger.info(n % 2 ? { n } : new Map([[n, n]]));
    const copying = spyOn(Uint8Array.prototype, 'set');
    logger.flushSync();
    const bytes = copying.mock.calls.reduce((sum, [source]) => sum + source.length, 0);
    expect(bytes).toBeLessThan(200_000);
  },
);

test('a pipe with room takes a whole batch in one turn', async () => {
  const path = tempFile();
  Bun.spawnSync(['mkfifo', path]);
  const reader = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  const writing = spyOn(Descriptor.prototype, 'write');
  await using logger = new Logger().registerSink('pipe', new FileLoggerSink(path));
  for (const n of range(300)) logger.info({ n });
  logger.flushSync();
  expect([readSync(reader, Buffer.alloc(65_536)) > 4 * 4096, writing.mock.calls.length]).toEqual([
    true,
    1,
  ]);
  closeSync(reader);
});

test('the HTTP and OTLP sinks get their items without decoding the records', async () => {
  using server = startReceiver();
  const reading = spyOn(RecordReader.prototype, 'read');
  await using logger = new Logger().registerSink('otlp', new OtlpLoggerSink({ url: server.url }));
  if (HAS_KERNEL) logger.registerSink('http', new HttpLoggerSink(server.url));
  for (const n of range(COUNT)) logger.info({ n }, 'one of many');
  await logger.flush();
  expect([logger.stats().sinks.otlp.written, reading.mock.calls.length < 50]).toEqual([
    COUNT,
    true,
  ]);
});

test('a file that keeps up is written from the ring, with no backlog between', async () => {
  const queueing = spyOn(FrameQueue.prototype, 'append');
  await logScenario('request', { mode: 'inline' });
  expect(queueing).not.toHaveBeenCalled();
});
