import { expect, spyOn, test } from 'bun:test';
import { readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { FileLoggerSink } from 'ringlog/sinks';
import { createTestLogger } from 'ringlog/testing';
import {
  DOUBTFUL_WORDS,
  ENDINGS,
  JOINED_ENDINGS,
  LAST_WORDS,
} from '../../../features/redaction/secrets/list.ts';
import { TOKEN_PREFIXES } from '../../../features/redaction/secrets/tokens.ts';
import { PlanBook } from '../../../worker/plans/plan-book.ts';
import { tempFile } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { few } from '../../support/long-run.ts';
import { sample } from '../../support/properties.ts';
import { countDecoded, HAS_KERNEL } from '../plans/support.ts';

const SECRETS = [
  'eyJhbGci.eyJzdWIi.c2ln',
  'Bearer abc.def',
  'bEaReR\tabc',
  'ann@example.com',
  '4222222222222',
  '4111111111111111',
  '4111 1111 1111 1111',
  '4-2-2-2-2-2-2-2-2-2-2-2-2',
  `42222${' '.repeat(40)}22222222`,
];
const PLACES = [
  (logger, text) => logger.info(text),
  (logger, text) => logger.info({ note: text }),
  (logger, text) => logger.info({ list: [1, { inner: [text] }] }),
  (logger, text) => logger.info({ list: [{ [text]: 1 }] }),
  (logger, text) => logger.info({ [text]: 1 }),
  (logger, text) => logger.child({ bound: text }).info('plain'),
  (logger, text) => logger.child({}, { prefix: text }).info(' plain'),
  (logger, text) => logger.info(Object.assign(new Error('failed'), { stack: text })),
  (logger, text) => logger.info('%s%s', text.slice(0, -5), text.slice(-5)),
];
const redact = { patterns: ['email', 'jwt', 'bearer', 'card'] };
const format = { kind: 'json', time: 'none' };

async function logged(options, log, sinkOptions = {}) {
  const path = tempFile();
  const decoded = await countDecoded(options, (logger) =>
    log(
      logger
        .registerSink('file', FileLoggerSink, path, { format })
        .configureSink('file', sinkOptions),
    ),
  );
  return { decoded, lines: readFileSync(path, 'utf8').trimEnd().split('\n') };
}

test.each(few(SECRETS, 1))(
  '%j is hidden at each offset, in each place of a planned site',
  async (secret) => {
    const { lines } = await logged({ redact }, (logger) => {
      for (const place of PLACES) {
        for (const offset of range(35)) {
          for (const _ of range(4)) place(logger, `${'~'.repeat(offset)}${secret}`);
        }
      }
    });
    expect(lines.length).toBe(PLACES.length * 35 * 4);
    expect(lines.filter((line) => !line.includes('[REDACTED]'))).toEqual([]);
  },
);

test('a card number is found among any digits, spaces and hyphens', async () => {
  const filler = fc.string({ unit: fc.constantFrom('1', '7', ' ', '-', 'x', 'é'), maxLength: 30 });
  const gaps = fc.array(fc.constantFrom('', '', '', ' ', '-', ' - '), {
    minLength: 13,
    maxLength: 13,
  });
  const texts = (await sample(fc.tuple(filler, gaps, filler), 3000)).map(
    ([before, between, after]) =>
      `${before}x${[...'4222222222222'].map((digit, at) => digit + between[at]).join('')}x${after}`,
  );
  const { lines } = await logged({ redact: true }, (logger) => {
    for (const text of texts) logger.info({ text });
  });
  expect(lines.map((line) => line.includes('[REDACTED]'))).toEqual(texts.map(() => true));
});

test("the kernel finds each token's prefix and each name of the list, at any offset", async () => {
  const rests = ['a0'.repeat(16), 'A0'.repeat(8), `${'a0'.repeat(10)}.${'a0'.repeat(12)}`];
  rests.push(
    'z0'.repeat(24),
    `1/${'A0'.repeat(12)}`,
    'a0'.repeat(30),
    'z0'.repeat(30),
    'z0'.repeat(70),
  );
  rests.push(`${'a0'.repeat(12)}.${'a0'.repeat(32)}`, `${'a0'.repeat(16)}/${'a0'.repeat(18)}`);
  const reference = createTestLogger({ redact: true });
  const isHidden = (text) => {
    reference.info(text);
    return reference.records.pop().body !== text;
  };
  const tokens = TOKEN_PREFIXES.map((prefix) =>
    rests.map((rest) => `${prefix[0] === ':' ? 123_456 : ''}${prefix}${rest}`).find(isHidden),
  );
  expect(TOKEN_PREFIXES.filter((_, index) => !tokens[index])).toEqual([]);
  const names = [ENDINGS, LAST_WORDS, JOINED_ENDINGS, DOUBTFUL_WORDS].flat();
  const texts = [...tokens, ...names.map((name) => `${name.toUpperCase()}=x1y2z3w4`)];
  const { lines } = await logged({ redact: true }, (logger) => {
    for (const text of texts)
      for (const offset of range(18)) logger.info({ text: '~'.repeat(offset) + text });
  });
  expect(lines.length).toBe(texts.length * 18);
  expect(lines.filter((line) => !line.includes('[REDACTED]'))).toEqual([]);
});

test("a pattern of the user's sees all text, and a sink's keys are hidden inside arrays", async () => {
  const sinkOptions = { redact: { keys: ['pin'], patterns: [/key-\d+/] } };
  const { lines } = await logged(
    {},
    (logger) => {
      for (const n of range(50)) {
        logger.info({ note: n === 40 ? 'key-123' : 'none' });
        logger.info({ cards: n === 40 ? [{ pin: 1234 }] : [] });
      }
    },
    sinkOptions,
  );
  expect(lines.filter((line) => line.includes('[REDACTED]'))).toEqual([
    '{"level":"INFO","note":"[REDACTED]"}',
    '{"level":"INFO","cards":[{"pin":"[REDACTED]"}]}',
  ]);
});

test.if(HAS_KERNEL)('ids, paths and user agents are not even shown to the patterns', async () => {
  const asked = spyOn(PlanBook.prototype, 'holdsSecret');
  await logged({ redact: true, mode: 'inline' }, (logger) => {
    for (const n of range(1000)) {
      const id = `0d2d12d1-db79-049f-80d1-f${(n * 7919).toString(16).padStart(11, 'a')}`;
      logger.info({
        id,
        path: n % 100 ? '/api/users' : '/tokens',
        agent: 'Mozilla/5.0 (X11; Linux)',
      });
    }
  });
  const texts = new Set(asked.mock.calls.flat());
  asked.mockRestore();
  expect(texts).toEqual(new Set(['/tokens']));
});

test.if(HAS_KERNEL)('text that only looks like a secret is not decoded', async () => {
  const { decoded } = await logged({ redact }, (logger) => {
    for (const n of range(1000))
      logger.info({ id: `${1_790_000_000_000 + n}`, pet: '@bearded eyJ' });
  });
  expect(decoded).toBeLessThan(10);
});
