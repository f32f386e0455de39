import { expect, test } from 'bun:test';
import { createFormatter } from 'ringlog/formats';
import { compare, HAS_KERNEL } from '../worker/plans/support.ts';

const FORMATS = [
  { kind: 'pretty' },
  { kind: 'text' },
  { kind: 'logfmt' },
  { kind: 'template', template: '{message} {fields}' },
];

test.each(FORMATS)('$kind leaves fields out, and the record as it is', (format) => {
  const error = Object.assign(new Error('failed'), { code: 'gone-1', errno: 'kept-1' });
  const body = {
    message: 'kept-2',
    requestId: 'gone-2',
    'http.method': 'gone-3',
    user: { ip: 'gone-4', name: 'kept-3' },
    items: [{ price: 'gone-5', sku: 'kept-4' }],
    error,
  };
  const before = Bun.inspect(body);
  const omit = ['requestId', 'http.method', 'user.ip', 'items.*.price', 'error.code', 'no.such'];
  const line = createFormatter({ ...format, omit })({ level: 'INFO', timestamp: 0, body });
  expect(line).not.toContain('gone-');
  for (const text of ['kept-1', 'kept-2', 'kept-3', 'kept-4', 'failed'])
    expect(line).toContain(text);
  expect(Bun.inspect(body)).toBe(before);
});

test.each(['text', 'logfmt'])('the kernel leaves the same out of %s', async (kind) => {
  const format = { kind, omit: ['requestId', 'user.ip', 'ids[0]'] };
  const plain = (logger) =>
    logger.child({ requestId: 'r' }).info('m', { user: { ip: '::1', id: 7 } });
  expect(await compare(format, [plain])).toBeGreaterThanOrEqual(HAS_KERNEL ? 0.5 : 0);
  await compare(format, [(logger) => logger.info('m', { ids: [1, 2] })]);
});

test('a wrong path is refused', () => {
  expect(() => createFormatter({ kind: 'text', omit: ['a..b'] })).toThrow('a path such as');
  expect(() => createFormatter({ kind: 'json', omit: ['a'] })).toThrow('no option "omit"');
});
