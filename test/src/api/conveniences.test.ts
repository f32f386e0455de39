import { expect, test } from 'bun:test';
import { Logger } from 'ringlog';
import { LOGGER_ERROR_KEYS } from 'ringlog/enums';
import { DevNullLoggerSink } from 'ringlog/sinks';
import { createTestLogger } from 'ringlog/testing';
import { z } from 'zod';
import { setUp } from '../../support/loggers.ts';
import { runScript } from '../../support/scripts.ts';

test('level reads and sets the level, and a child follows until it has its own', () => {
  const logger = createTestLogger({ level: 'success' });
  const child = logger.child();
  expect(child.level).toBe('info');
  logger.level = 'silent';
  child.fatal('hidden');
  child.level = 'WARNING';
  child.warning('shown');
  expect([logger.level, child.level, logger.records]).toMatchObject([
    'silent',
    'warn',
    [{ level: 'WARN', body: 'shown' }],
  ]);
  expect(() => Object.assign(logger, { level: 'loud' })).toThrow('Unknown level');
});

test('a string for child is a prefix, and the root has tags and a context', () => {
  const logger = createTestLogger({
    tags: 'api',
    context: { region: 'eu', password: 'x' },
    redact: true,
  });
  logger.child('[a] ').child({ region: 'us' }, '[b] ').child({}, { tags: 'db' }).info('hello');
  logger.info('root');
  expect(logger.records).toMatchObject([
    {
      tags: ['api', 'db'],
      body: { message: '[a] [b] hello', region: 'us', password: '[REDACTED]' },
    },
    { tags: ['api'], body: { message: 'root', region: 'eu' } },
  ]);
});

test('unregisterSinks takes all or none', async () => {
  await using logger = new Logger({
    sinks: { a: DevNullLoggerSink, b: DevNullLoggerSink, c: DevNullLoggerSink },
  });
  expect(() => logger.unregisterSinks(['a', 'x'])).toThrow('no sink named "x"');
  expect(Object.keys(logger.unregisterSinks(['a', 'c']).stats().sinks)).toEqual(['b']);
  expect(() => logger.registerSink('b', DevNullLoggerSink)).toThrow(
    expect.objectContaining({ key: LOGGER_ERROR_KEYS.SINK_ALREADY_ADDED }),
  );
});

test('location names the line of the call, also through a child and the adapters', async () => {
  const { lines, stderr } = await runScript(
    `import { captureConsole } from 'ringlog'; import { asPino } from 'ringlog/pino'; import { inner } from './a (b).ts';
    const logger = new Logger({ location: true, mixin: () => ({ m: 1 }) }).registerSink('f', FileLoggerSink, 'app.log');
    logger.info('direct');
    const { warn } = logger.child({ a: 1 }); warn('detached');
    asPino(logger).info('adapted');
    captureConsole(logger); console.log('captured');
    ['each'].forEach(logger.info);
    inner(logger);`,
    {
      files: {
        'a (b).ts':
          'interface Skipped {\n}\nexport function inner(logger) {\n  logger.info({ n: 1 });\n}',
      },
    },
  );
  expect(stderr).toBe('');
  expect(lines().map(({ location, m }) => [location, m])).toEqual(
    [...[5, 6, 7, 8, 9].map((line) => `main.ts:${line}`), 'a (b).ts:4'].map((place) => [place, 1]),
  );
});

test("with transform, a schema's result reaches that sink alone", async () => {
  await using sinks = setUp();
  const schema = z.object({
    email: z.string().toLowerCase(),
    at: z.string().transform((text) => new URL(text)),
    n: z.number().default(1),
  });
  sinks.logger.configureSink('file', { schema, transform: true });
  const body = { email: 'A@B.C', at: 'http://a.test' };
  sinks.logger.info(body);
  expect([await sinks.lines(), await sinks.bodies()]).toEqual([
    [{ email: 'a@b.c', at: 'http://a.test/', n: 1 }],
    [body],
  ]);
});

test('a program that uses every export of @nowarajs/logger runs', async () => {
  const source = await Bun.file(new URL('../../types/nowara.ts', import.meta.url)).text();
  const { lines, stdout, stderr } = await runScript(source, { imports: '' });
  expect([lines(), JSON.parse(stdout), stderr]).toMatchObject([
    [{ id: 1 }, { id: 2 }],
    { user: 'ann' },
    '',
  ]);
});
