import { expect, test } from 'bun:test';
import { KafkaJSNumberOfRetriesExceeded } from 'kafkajs';
import { createErrorFromCode } from 'kafkajs/src/protocol/error.js';
import { KafkaLoggerSink } from 'ringlog/sinks/kafka';
import { range } from '../../support/loggers.ts';
import { GATHERED, loggerWith, QUICK, registering } from '../network/support.ts';

/** Fails with KafkaJS's own errors. The integration tests have a whole producer and a cluster. */
function producerThat(errorFor) {
  const calls = [];
  const send = async (batch) => {
    const error = errorFor(batch.messages, calls.push(batch));
    if (error) throw error;
  };
  return { calls, send };
}

test('gives each message its key, time and level', async () => {
  const producer = producerThat(() => {});
  await using sink = loggerWith(KafkaLoggerSink, producer, {
    topic: 'logs',
    key: 'user',
    ...GATHERED,
  });
  sink.logger.warn({ user: 7 });
  sink.logger.info('no key');
  await sink.logger.flush();
  const [{ topic, messages }] = producer.calls;
  const timestamp = String(Date.parse(JSON.parse(messages[0].value).time));
  expect([topic, sink.thread()]).toEqual(['logs', 'caller']);
  expect(messages).toMatchObject([
    { key: '7', timestamp, headers: { level: 'WARN' } },
    { key: null },
  ]);
});

test('a producer that could be copied to the worker stays where it is', async () => {
  await using sink = loggerWith(KafkaLoggerSink, { send: async () => {} }, { topic: 'logs' });
  sink.logger.info('here');
  expect([await sink.counts(), sink.thread()]).toEqual([{ written: 1, failed: 0 }, 'caller']);
});

const exhausted = (code) =>
  new KafkaJSNumberOfRetriesExceeded(createErrorFromCode(code), { retryCount: 5 });

test.each([
  [
    'a message too large fails alone',
    (messages) => messages.some(({ key }) => key === '2') && createErrorFromCode(10),
    1,
    5,
  ],
  ['a lost leader is retried', (_, call) => call < 3 && exhausted(6), 0, 3],
  ['a missing permission is final', () => exhausted(29), 4, 1],
  [
    'a refused login is final',
    () =>
      Object.assign(new Error('SASL PLAIN authentication failed'), {
        name: 'KafkaJSSASLAuthenticationError',
      }),
    4,
    1,
  ],
])('%s', async (_, errorFor, failed, callCount) => {
  const producer = producerThat(errorFor);
  const options = { topic: 'logs', key: ({ body }) => body.n, ...QUICK, ...GATHERED };
  await using sink = loggerWith(KafkaLoggerSink, producer, options);
  for (const n of range(4)) sink.logger.info({ n });
  expect(await sink.counts()).toEqual({ written: 4 - failed, failed });
  expect(producer.calls).toHaveLength(callCount);
});

test.each([
  [{}, { topic: 'logs' }],
  [{ send() {} }, {}],
  [{ send() {} }, { topic: 'a b' }],
  [{ send() {} }, { topic: '..' }],
])('throws at registration on %p with %j', (producer, options) => {
  expect(registering(KafkaLoggerSink, producer, options)).toThrow('KafkaLoggerSink');
});

test.each([[undefined], ['n']])(
  'no record is stored twice when other partitions take their share, with the key %p',
  async (key) => {
    const stored = [];
    const producer = producerThat((messages) => {
      const shares = Object.values(Object.groupBy(messages, (_, index) => index % 4));
      const fitting = shares.filter(
        (share) => share.reduce((sum, { value }) => sum + value.length, 0) < 100_000,
      );
      stored.push(...fitting.flat().map(({ value }) => JSON.parse(value).n));
      return fitting.length < shares.length && createErrorFromCode(10);
    });
    await using sink = loggerWith(KafkaLoggerSink, producer, { topic: 'logs', key, ...GATHERED });
    for (const n of range(1000))
      sink.logger.info({ n, text: 'x'.repeat(n % 400 === 300 ? 200_000 : n % 50 === 0 ? n : 0) });
    expect(await sink.counts()).toEqual({ written: 998, failed: 2 });
    expect(stored.sort((a, b) => a - b)).toEqual(range(1000).filter((n) => n % 400 !== 300));
    expect(producer.calls.length).toBeLessThan(40);
  },
);
