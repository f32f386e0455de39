import { expect, test } from 'bun:test';
import { LokiLoggerSink } from 'ringlog/sinks';
import { range } from '../../support/loggers.ts';
import { few } from '../../support/long-run.ts';
import {
  answer,
  GATHERED,
  inTurn,
  loggerWith,
  QUICK,
  registering,
  startReceiver,
  TRACE,
  tableLoggerWith,
} from './support.ts';

function problemWith(labels, [time, line, metadata = {}]) {
  const pairs = Object.entries(labels);
  if (pairs.length === 0 || pairs.length > 15) return 'wrong number of labels';
  if (pairs.some(([name]) => !/^(?!__)[a-zA-Z_][a-zA-Z0-9_]*$/.test(name))) return 'bad label name';
  if (pairs.some(([, value]) => Buffer.byteLength(value) > 2048)) return 'label value too long';
  if (pairs.some(([, value]) => value.includes('\ufffd'))) return "couldn't parse labels";
  if (Buffer.byteLength(Object.entries(metadata).flat().join('')) > 65_536)
    return 'metadata too large';
  if (typeof time !== 'string' || !/^\d{19}$/.test(time)) return 'bad time';
  if (Math.abs(Number(time) / 1e6 - Date.now()) > 600_000) return 'time out of range';
  if (Buffer.byteLength(line) > 256_000 || !line.isWellFormed()) return 'bad line';
  if (Object.values(metadata).some((value) => typeof value !== 'string')) return 'bad metadata';
}

/** Keeps to Loki's default limits, and like Loki ignores a repeat of a stream, time and line. */
function startLoki(override = inTurn()) {
  const entries = new Map();
  const server = startReceiver((request, index) => {
    if (!request.url.pathname.endsWith('/loki/api/v1/push')) return answer(404);
    if (request.headers.get('content-type') !== 'application/json') return answer(400, 'not JSON');
    for (const { stream, values } of JSON.parse(request.text).streams) {
      for (const [time, line, metadata] of values) {
        const problem = problemWith(stream, [time, line, metadata]);
        if (problem) return answer(400, problem);
        entries.set(JSON.stringify([stream, time, line]), { stream, time, line, metadata });
      }
    }
    return override(request, index) ?? new Response(null, { status: 204 });
  });
  return { ...server, stored: () => [...entries.values()] };
}

/** Like Loki, it answers for the last stream of a request alone. `refusalOf` is asked about each. */
function startRefusingLoki(refusalOf) {
  const stored = [];
  const server = startReceiver(({ text }) => {
    let refusal: Response | undefined;
    for (const { stream, values } of JSON.parse(text).streams) {
      refusal = refusalOf(stream, values.length);
      if (!refusal) stored.push(...values);
    }
    return refusal ?? new Response(null, { status: 204 });
  });
  return { ...server, stored };
}

test.each([
  [400, 'entry too far behind, total ignored: 10 out of 10'],
  [429, 'Maximum active stream limit exceeded when trying to create stream'],
])('a stream that draws %i fails alone, though it is not the last', async (status, text) => {
  using loki = startRefusingLoki(({ shard }) => (shard === '1' ? answer(status, text) : undefined));
  await using sink = loggerWith(LokiLoggerSink, loki.url, { ...GATHERED, labelFields: ['shard'] });
  for (const n of range(200)) sink.logger.info({ n, shard: n % 20 });
  expect(await sink.counts()).toEqual({ written: 190, failed: 10 });
  expect(loki.stored).toHaveLength(190);
});

test('a retry sends only the streams that Loki has not answered for', async () => {
  let isDown = true;
  using loki = startRefusingLoki(({ level }) => {
    if (level === 'error') return answer(400, 'too old');
    if (level !== 'warn' || !isDown) return undefined;
    isDown = false;
    return answer(503);
  });
  await using sink = loggerWith(LokiLoggerSink, loki.url, { ...GATHERED, ...QUICK });
  for (const level of ['info', 'warn', 'error']) sink.logger[level]('hello');
  expect(await sink.counts()).toEqual({ written: 2, failed: 1 });
  expect(loki.stored).toHaveLength(2);
});

test('a batch that is given up does not count its stored streams as failed', async () => {
  using loki = startRefusingLoki(({ level }) => (level === 'warn' ? answer(500) : undefined));
  await using sink = loggerWith(LokiLoggerSink, loki.url, { ...GATHERED, retry: false });
  for (const level of ['info', 'warn', 'error']) sink.logger[level]('hello');
  expect(await sink.counts()).toEqual({ written: 2, failed: 1 });
  expect(loki.stored).toHaveLength(2);
});

test('half an emoji in a label, and much metadata, fail nothing', async () => {
  using loki = startLoki();
  const metadataFields = range(20).map((n) => `m${n}`);
  await using sink = loggerWith(LokiLoggerSink, loki.url, {
    labelFields: ['user'],
    metadataFields,
  });
  const metadata = Object.fromEntries(metadataFields.map((name) => [name, 'é'.repeat(2048)]));
  sink.logger.info({ user: 'ann\ud83d', ...metadata });
  expect(await sink.counts()).toEqual({ written: 1, failed: 0 });
  expect(loki.stored()[0].stream.user).toBe('ann?');
  expect(Object.keys(loki.stored()[0].metadata)).toEqual(metadataFields);
});

test('labels LOG and SUCCESS as info, which Loki knows, and the line keeps the level', async () => {
  using loki = startLoki();
  await using sink = tableLoggerWith(LokiLoggerSink, loki.url);
  sink.logger.log('one');
  sink.logger.success('two');
  await sink.logger.flush();
  expect(loki.stored().map(({ stream, line }) => [stream.level, JSON.parse(line).level])).toEqual([
    ['info', 'LOG'],
    ['info', 'SUCCESS'],
  ]);
});

test('pushes streams by label, with metadata and a tenant', async () => {
  using loki = startLoki();
  await using sink = loggerWith(LokiLoggerSink, `${loki.url}/gateway/`, {
    labels: { app: 'a"pi' },
    labelFields: ['shard', 'toString'],
    metadataFields: ['trace_id'],
    tenant: 'team',
  });
  sink.logger.info('first', { shard: 1, ...TRACE });
  sink.logger.error('second');
  expect(await sink.counts()).toEqual({ written: 2, failed: 0 });
  expect(
    loki.stored().map(({ stream, line, metadata }) => [stream, JSON.parse(line).message, metadata]),
  ).toEqual([
    [{ level: 'info', app: 'a"pi', shard: '1' }, 'first', { trace_id: TRACE.trace_id }],
    [{ level: 'error', app: 'a"pi' }, 'second', undefined],
  ]);
  expect(loki.requests[0].url.pathname).toBe('/gateway/loki/api/v1/push');
  expect(loki.requests[0].headers.toJSON()).toMatchObject({
    'x-scope-orgid': 'team',
    'content-encoding': 'gzip',
  });
  expect(sink.thread()).toBe('worker');
});

test('equal lines of one millisecond all arrive in order, and a retry adds none', async () => {
  using loki = startLoki(inTurn(503));
  await using sink = tableLoggerWith(LokiLoggerSink, `${loki.url}/loki/api/v1/push`, QUICK);
  for (const _ of range(3000)) sink.logger.info('same');
  await sink.logger.flush();
  const times = loki.stored().map(({ time }) => time);
  expect(times).toHaveLength(3000);
  expect(times).toEqual(times.toSorted());
});

test('cuts lines and label values that Loki would refuse', async () => {
  using loki = startLoki();
  await using sink = tableLoggerWith(LokiLoggerSink, loki.url, {
    labelFields: ['text'],
    format: ({ body }) => body.text,
  });
  sink.logger.info({ text: `\ud800${'😀'.repeat(100_000)}` });
  expect(await sink.counts()).toEqual({ written: 1, failed: 0 });
  expect(loki.stored()[0].line).toEndWith('😀…[cut]');
});

test.each(
  few(
    [
      [400, "entry too far behind,\nuser 'fake', total ignored: 2 out of 5 for stream: {}", 2],
      [400, "user 'fake', total ignored: 1 out of 2 for stream: {}", 4],
      [400, 'timestamp too old', 5],
      [260, 'ingestion blocked', 5],
    ],
    2,
  ),
)('a %d of %p is counted and not sent again', async (status, text, failed) => {
  using loki = startLoki(() => answer(status, text));
  await using sink = tableLoggerWith(LokiLoggerSink, loki.url, GATHERED);
  for (const n of range(5)) sink.logger.info({ n });
  expect(await sink.counts()).toEqual({ written: 5 - failed, failed });
  expect(loki.requests).toHaveLength(1);
});

test.each([
  { labels: { 'a-b': 'x' } },
  { labels: { __name: 'x' } },
  { labels: { app: 1 } },
  { labels: { level: 'x' } },
  { labelFields: range(15).map((n) => `f${n}`) },
  { tenant: 'a\nb' },
  { format: { kind: 'json', framing: 'array' } },
])('throws at registration on %j', (options) => {
  expect(registering(LokiLoggerSink, 'http://127.0.0.1', options)).toThrow('LokiLoggerSink');
});
