import { expect, test } from 'bun:test';
import { createTestLogger, MemoryLoggerSink } from 'ringlog/testing';
import { createApp } from './app.ts';
import type { Audit } from './logger.ts';
import { Refunds } from './refunds.ts';

test('a large refund is audited, and gets a warning', () => {
  const [log, audit] = [createTestLogger(), createTestLogger<Audit>()];
  new Refunds(log, audit).refund(7, 25_000);
  expect(audit.records).toMatchObject([{ body: { type: 'refund', orderId: 7, cents: 25_000 } }]);
  expect(log.records).toMatchObject([{ level: 'WARN', category: 'refunds' }]);
});

test('audit events have the request and the user, even when logging is switched off', async () => {
  const trail = new MemoryLoggerSink<Audit>();
  const log = createTestLogger({ level: 'silent', levels: { http: 25 } });
  const logger = log.registerSink('audit', trail).configureSink('audit', { explicit: true });

  await createApp(logger, logger.to('audit')).request('/orders/7/refund', {
    method: 'POST',
    headers: { 'x-user': 'ann', 'x-request-id': 'r1' },
    body: JSON.stringify({ cents: 500 }),
  });

  expect(trail.records.map(({ body }) => body)).toMatchObject([
    { type: 'login', requestId: 'r1' },
    { type: 'refund', requestId: 'r1', user: 'ann', cents: 500 },
  ]);
  expect(log.records).toEqual([]);
});
