import { describe, expect, spyOn, test } from 'bun:test';
import { getLogger, Logger, setDefaultLogger } from 'ringlog';
import { createTestLogger } from 'ringlog/testing';
import { z } from 'zod';
import { MODES, range, setUp } from '../../support/loggers.ts';
import { runScript } from '../../support/scripts.ts';

test('setLevel(undefined) goes back to the level that the logger was made with', () => {
  for (const level of ['info', 'info,db=error', () => 'info']) {
    const logger = createTestLogger({ level });
    const db = logger.child(undefined, { category: 'db' });
    const before = db.level;
    logger.setLevel('debug').setLevel('db=trace').setLevel(undefined);
    expect([logger.level, db.level]).toEqual(['info', before]);
  }
});

test("only a rule for '*' silences the categories of LOG_LEVEL too", async () => {
  const { stdout } = await runScript(
    `const logger = new Logger();
    const db = logger.child(undefined, { category: 'db' });
    for (const level of ['silent', '*=silent']) console.log(logger.setLevel(level).level, db.level);`,
    { env: { LOG_LEVEL: 'info,db=debug' } },
  );
  expect(stdout).toBe('silent debug\nsilent silent\n');
});

describe('a mixin', () => {
  test.each([{}, { traces: true, location: true }])('learns its call, with %p', (options) => {
    const mixin = (level, category) => ({ seen: `${level} ${category}` });
    const logger = createTestLogger({ mixin, levels: { http: 25 }, ...options });
    logger.warning('m');
    logger.child(undefined, { category: 'web' }).http('m');
    expect(logger.records.map(({ body }) => body.seen)).toEqual(['WARN undefined', 'HTTP web']);
  });

  test('that declares no parameter gets no argument', () => {
    const logger = createTestLogger({ mixin: (...args) => ({ count: args.length }) });
    logger.info('m');
    expect(logger.records[0].body.count).toBe(0);
  });
});

describe.each(MODES)('a strict flush in %s mode', (mode) => {
  const fail = () => {
    throw new Error('mistake');
  };
  test.each([
    ['a list of words', {}, {}],
    ['a filter that throws', {}, { filter: fail }],
    ['a schema that only warns', {}, { schema: z.number(), onInvalid: 'warn' }],
    ['a mixin that throws', { mixin: fail }, {}],
    ['a level function that throws', { level: fail }, {}],
  ])('resolves after %s, which loses nothing', async (_, options, sinkOptions) => {
    await using run = setUp({ mode, ...options });
    run.logger.configureSink('file', sinkOptions).info('Roles', ['admin', 'user']);
    await run.logger.flush({ strict: true });
    expect(await run.lines()).toHaveLength(1);
    expect(run.errors).not.toEqual([]);
  });

  test('rejects for a loss, and so does each that overlaps it', async () => {
    await using run = setUp({ mode });
    run.logger.configureSink('file', { schema: z.number() }).info('no number');
    const flushes = [true, false, true].map((strict) => run.logger.flush({ strict }));
    const outcomes = (await Promise.allSettled(flushes)).map(({ status }) => status);
    expect(outcomes).toEqual(['rejected', 'fulfilled', 'rejected']);
    await run.logger.flush({ strict: true });
  });
});

describe('many keys', () => {
  const COUNT = 3000;
  const nested = (logger, n) =>
    n === COUNT
      ? logger.info('m')
      : logger.withContext({ [`k${n}`]: n }, () => nested(logger, n + 1));

  test.each([
    [
      'children',
      (logger) =>
        range(COUNT)
          .reduce((log, n) => log.child({ [`k${n}`]: n }), logger)
          .info('m'),
    ],
    ['nested contexts', (logger) => nested(logger, 0)],
    [
      'addContext',
      (logger) =>
        logger.withContext({}, () => {
          for (const n of range(COUNT)) logger.addContext({ [`k${n}`]: n });
          logger.info('m');
        }),
    ],
  ])('through %s keep their order, and are each packed only a few times', (_, log) => {
    const logger = createTestLogger();
    const pack = spyOn(logger.scope.runtime.packer, 'pack');
    log(logger);
    const keys = range(COUNT).map((n) => `k${n}`);
    expect(Object.keys(logger.records[0].body)).toEqual(['message', ...keys]);
    const packed = pack.mock.calls.reduce((sum, [fields]) => sum + Object.keys(fields).length, 0);
    expect(packed).toBeLessThan(COUNT * 12);
  });
});

describe("Bun's spy", () => {
  const KINDS = {
    root: (logger) => logger,
    child: (logger) => logger.child({ a: 1 }),
    library: (logger) => void setDefaultLogger(logger) ?? getLogger('library'),
  };

  test.each(Object.keys(KINDS))('works and restores on a %s logger', (kind) => {
    const root = createTestLogger({ levels: { http: 25 } });
    const logger = KINDS[kind](root);
    for (const name of ['warn', 'http']) {
      const spy = spyOn(logger, name);
      logger[name]('seen');
      logger.child({})[name]('unseen');
      expect(spy.mock.calls).toEqual([['seen']]);
      spy.mockRestore();
      const { [name]: detached } = logger;
      detached('restored');
    }
    setDefaultLogger(undefined);
    expect(root.records).toHaveLength(6);
  });

  test('leaves the method of a subclass in force', () => {
    class Quiet extends Logger {
      info() {
        return 'overridden';
      }
    }
    expect(new Quiet().info('m')).toBe('overridden');
  });
});

test('the children of a busy server make their methods only when they are used', async () => {
  const { stdout } = await runScript(`
    const logger = new Logger({ levels: { http: 25 }, sinks: { off: false } });
    const children = Array.from({ length: 2000 }, (_, n) => logger.child({ n }));
    const { http } = children.at(-1);
    http('detached');
    console.log(children.map((child) => Object.hasOwn(child, 'http')).lastIndexOf(true), logger.stats().sinks.off.filtered);`);
  expect(stdout).toBe('999 1\n');
});
