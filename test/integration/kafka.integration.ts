import { afterAll, beforeAll, expect, test } from 'bun:test';
import { Kafka, logLevel, Partitioners, type Producer } from 'kafkajs';
import { KafkaLoggerSink } from 'ringlog/sinks/kafka';
import { loggerWith, PATIENT } from '../sinks/network/support.ts';
import { parseLines } from '../support/files.ts';
import { range } from '../support/loggers.ts';
import { programPath, run, startServer } from './servers.ts';

const ADDRESS = /replaced with (127\.0\.0\.1:\d+)/;
let kcat: string;
let cluster: Awaited<ReturnType<typeof startServer>>;
let broker: string;
let producer: Producer;

beforeAll(async () => {
  kcat = programPath('kcat');
  // A producer that waits for input keeps librdkafka's mock cluster alive. Its -b is never used.
  const flags = '-P -t idle -b 127.0.0.1:1 -X test.mock.num.brokers=3'.split(' ');
  cluster = await startServer([kcat, ...flags], (output) => ADDRESS.test(output));
  broker = ADDRESS.exec(cluster.output())[1];
  const kafka = new Kafka({ brokers: [broker], logLevel: logLevel.NOTHING });
  producer = kafka.producer({ createPartitioner: Partitioners.DefaultPartitioner });
  await producer.connect();
});

afterAll(async () => {
  await producer?.disconnect();
  await cluster?.stop('SIGKILL');
});

const consume = async (topic) =>
  parseLines(await run([kcat, '-C', '-b', broker, '-t', topic, '-e', '-q', '-J']));

test('a consumer reads every record, with its time and level, in order within its key', async () => {
  await using sink = loggerWith(KafkaLoggerSink, producer, { topic: 'logs', key: 'user' });
  for (const n of range(5000)) sink.logger.warn({ n, user: `é${n % 5}`, text: '😀\0' });
  expect(await sink.counts()).toEqual({ written: 5000, failed: 0 });
  const messages = await consume('logs');
  for (const user of range(5)) {
    const numbers = messages
      .filter(({ key }) => key === `é${user}`)
      .map(({ payload }) => JSON.parse(payload).n);
    expect(numbers).toEqual(range(1000).map((n) => n * 5 + user));
  }
  const [{ ts, headers, payload }] = messages;
  expect(JSON.parse(payload)).toMatchObject({ time: new Date(ts).toISOString(), text: '😀\0' });
  expect(headers).toEqual(['level', 'WARN']);
});

test('records wait for a producer that is not connected yet', async () => {
  await producer.disconnect();
  await using sink = loggerWith(KafkaLoggerSink, producer, { topic: 'late', ...PATIENT });
  sink.logger.info('early');
  const counts = sink.counts();
  await Bun.sleep(50);
  await producer.connect();
  expect(await counts).toEqual({ written: 1, failed: 0 });
  expect(await consume('late')).toHaveLength(1);
});
