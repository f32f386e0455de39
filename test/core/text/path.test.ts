import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { createTestLogger } from 'ringlog/testing';
import { parsePath } from '../../../core/text/path.ts';
import { anyText, runs } from '../../support/properties.ts';

test('any keys can be written as a path, and read back', () => {
  const step = fc.oneof(
    fc.stringMatching(/^[a-z_$][\w$-]{0,8}$/).map((key) => [key, `.${key}`]),
    fc.nat().map((index) => [`${index}`, `[${index}]`]),
    anyText.map((key) => [key, `[${JSON.stringify(key)}]`]),
    anyText.map((key) => [key, `?.[${JSON.stringify(key)}]`]),
  );
  const property = fc.property(fc.array(step), (steps) => {
    const path = parsePath(`root${steps.map(([, text]) => text).join('')}`);
    expect(path).toEqual(['root', ...steps.map(([key]) => key)]);
  });
  fc.assert(property, runs(500));
});

test.each(['', '.a', 'a.', 'a..b', 'a[', 'a[b]', 'a["b]', 'a[0]b'])('%p is no path', (text) => {
  expect(parsePath(text)).toBeUndefined();
});

test('a template of any text renders, and a value in it is never interpreted', () => {
  const logger = createTestLogger();
  const noise = fc.string({ unit: fc.constantFrom(...'{}%sd[]."\'\\?* a') });
  const property = fc.property(noise, noise, (template, value) => {
    logger.info({ other: 1 }, template);
    logger.info('<{value}>', { value });
    logger.info('<%s>', value);
    const [any, named, printed] = logger.records.splice(0);
    expect(any.body.message).toBeString();
    expect([named.body.message, printed.body]).toEqual([`<${value}>`, `<${value}>`]);
  });
  fc.assert(property, runs(500));
});
