import { expect, test } from 'bun:test';
import { createTestLogger } from 'ringlog/testing';
import { range } from '../../support/loggers.ts';

const holding = (hold) => createTestLogger().configureSink('memory', { hold });

test('large records are held up to a size, and the oldest make way', () => {
  const logger = holding({ isolateByContext: ['id'] });
  for (const n of range(40)) logger.info({ id: n % 2, n, text: 'x'.repeat(2 ** 20) });
  for (const id of range(2)) logger.error({ id });
  const released = logger.records.flatMap(({ body }) => body.n ?? []);
  expect(released).toHaveLength(15);
  expect(released).toContain(39);
});

test('a context that is null and one that is absent have a buffer each', () => {
  const logger = holding({ isolateByContext: ['id'] });
  logger.info({ id: null }, 'null');
  logger.info('absent');
  logger.error('trigger');
  expect(logger.records.map(({ body }) => body)).toEqual(['absent', 'trigger']);
});

test.each([{ bufferLevel: 'error' }, { bufferLevel: 'error', triggerLevel: 'warn' }])(
  'hold refuses %j',
  (hold) => {
    expect(() => holding(hold)).toThrow('must be below');
  },
);
