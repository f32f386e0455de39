import { describe, expect, test } from 'bun:test';
import { Logger } from 'ringlog';
import { HttpLoggerSink, OtlpLoggerSink } from 'ringlog/sinks';
import { answer, GATHERED, startReceiver } from '../../sinks/network/support.ts';
import { listen, MODES, range } from '../../support/loggers.ts';

describe.each(MODES)('in %s mode, a drop notice costs no record', (mode) => {
  /** Overfills the sink's backlog, and expects every record that was not dropped to be written. */
  async function expectNoFailure(sink) {
    await using logger = new Logger({ mode }).registerSink('out', sink);
    logger.configureSink('out', { maxBacklogBytes: 4096 });
    const { errors } = listen(logger);
    for (const n of range(1000)) logger.info({ user: { id: n } });
    await logger.flush();
    const { written, failed, dropped } = logger.stats().sinks.out;
    expect(dropped).toBeGreaterThan(0);
    expect([written, failed, errors]).toEqual([1000 - dropped, 0, []]);
  }

  const batch = { ...GATHERED.batch, maxRecords: 50 };

  test('if the format throws on it', async () => {
    using server = startReceiver();
    const format = ({ body }) => `${body.user.id}`;
    await expectNoFailure(new HttpLoggerSink(server.url, { format, batch }));
  });

  test('if the server refuses it', async () => {
    using server = startReceiver(({ text }) => answer(text.includes('dropped') ? 400 : 200));
    await expectNoFailure(new HttpLoggerSink(server.url, { batch }));
  });

  test('if the server only says how many it refused', async () => {
    using server = startReceiver(({ text }) =>
      Response.json({ partialSuccess: { rejectedLogRecords: +text.includes('dropped') } }),
    );
    await expectNoFailure(new OtlpLoggerSink({ url: server.url, protocol: 'http/json', batch }));
  });

  test('if logBatch throws on it', async () => {
    const logBatch = async (records) => void records.map(({ body }) => body.user.id);
    await expectNoFailure({ log() {}, logBatch });
  });
});
