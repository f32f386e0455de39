import { describe, expect, test } from 'bun:test';
import { join } from 'node:path';
import { Logger } from 'ringlog';
import { FileLoggerSink, LokiLoggerSink } from 'ringlog/sinks';
import { MemoryLoggerSink } from 'ringlog/testing';
import { readLines, tempFile } from '../../support/files.ts';
import { listen, MODES, range } from '../../support/loggers.ts';
import { runScript } from '../../support/scripts.ts';
import { countDecoded, HAS_KERNEL } from '../../worker/plans/support.ts';

function withAudit(options = {}, auditOptions = {}) {
  const paths = { app: tempFile(), audit: tempFile() };
  const logger = new Logger(options)
    .registerSink('app', FileLoggerSink, paths.app)
    .registerSink('audit', FileLoggerSink, paths.audit)
    .configureSink('audit', { explicit: true, ...auditOptions });
  const read = async (name) => {
    await logger.flush();
    return readLines(paths[name]).map(({ time: _, level: __, ...rest }) => rest);
  };
  const messages = async (name) => (await read(name)).map(({ message }) => message);
  return { logger, read, messages, ...listen(logger), [Symbol.asyncDispose]: () => logger.close() };
}

describe.each(MODES)('an explicit sink in %s mode', (mode) => {
  test('gets only the calls that name it, and counts only those', async () => {
    await using run = withAudit({ mode });
    const { logger } = run;
    logger.info('free');
    logger.to('audit').info('by to');
    logger.info('by list', ['audit']);
    logger.to('audit', 'app').child({ a: 1 }).warn('both');
    logger.info('empty list', []);
    expect(await run.messages('audit')).toEqual(['by to', 'by list', 'both']);
    expect(await run.messages('app')).toEqual(['free', 'both', 'empty list']);
    expect(logger.stats().sinks.audit).toMatchObject({ logged: 3, written: 3, filtered: 0 });
  });

  test('is missed below the level too, once it is gone or if its name is mistyped', async () => {
    await using run = withAudit({ mode, level: 'warn' });
    const audit = run.logger.to('audit');
    run.logger.unregisterSink('audit');
    audit.info('gone');
    run.logger.to('audti', 'app').info('mistyped');
    await expect(run.logger.flush({ strict: true })).rejects.toThrow();
    expect(run.logger.stats().unrouted).toBe(2);
    expect(run.errors[0].code).toBe('UNKNOWN_SINK');
    expect(await run.messages('app')).toEqual([]);
  });

  test.each([
    { level: 'error' },
    { level: false },
    { level: () => 'silent' },
    { level: 'fatal', location: true },
    { sample: 0 },
    { rateLimit: { max: 1, window: 60_000 } },
  ])('gets its records in spite of %p, and the other sink does not', async (options) => {
    await using run = withAudit({ mode, ...options });
    const { logger } = run;
    logger.info('uses up the rate');
    logger.to('audit').trace('one');
    logger.debug(() => ({ message: 'two' }), ['app', 'audit']);
    logger.child({}, { level: 'silent' }).to('app', 'audit').info('three');
    logger.info(() => expect.unreachable(), ['app']);
    expect(await run.messages('audit')).toEqual(['one', 'two', 'three']);
    expect((await run.messages('app')).filter((text) => !/rate/.test(text))).toEqual([]);
    expect(logger.to('audit').isEnabled('trace')).toBe(true);
  });

  test('spends nothing of the rate limit', async () => {
    await using run = withAudit({ mode, rateLimit: { max: 1, window: 60_000 } });
    for (const n of range(5)) run.logger.to('audit').info({ n });
    run.logger.info('first free one');
    expect(await run.messages('app')).toEqual(['first free one']);
  });

  test('obeys its own options, and gets context and bindings', async () => {
    await using run = withAudit({ mode, context: { service: 's' } }, { level: 'info' });
    const audit = run.logger.child({ user: 7 }).to('audit');
    audit.debug('too low');
    run.logger.withContext({ requestId: 'r' }, () => audit.info('kept'));
    expect(await run.read('audit')).toEqual([
      { message: 'kept', service: 's', requestId: 'r', user: 7 },
    ]);
  });

  test('takes a plain object as the fields, whatever the message holds', async () => {
    await using run = withAudit({ mode });
    const audit = run.logger.to('audit');
    for (const _ of range(4)) {
      audit.info('100%s %o {n}', { n: 1 });
      audit.info('%j', () => ({ n: 2 }));
      audit.info('Hello %s %s', 'Ann', { n: 3 });
      audit.info('%s and %d', 'text', 4);
    }
    expect((await run.read('audit')).slice(-4)).toEqual([
      { message: '100%s %o 1', n: 1 },
      { message: '%j', n: 2 },
      { message: 'Hello Ann %s', n: 3 },
      { message: 'text and 4' },
    ]);
  });

  test('can become explicit and ordinary again while records are on their way', async () => {
    await using run = withAudit({ mode });
    for (const n of range(6)) {
      run.logger.configureSink('audit', { explicit: n % 2 === 0 });
      run.logger.info(`${n}`);
    }
    expect(await run.messages('audit')).toEqual(['1', '3', '5']);
    expect(run.logger.stats().sinks.audit).toMatchObject({ logged: 3, pending: 0 });
  });
});

test("an explicit sink gets none of ringlog's own records, which have context and tags", async () => {
  const { lines } = await runScript(`
    const logger = new Logger({
      captureErrors: true, context: { service: 'shop' }, tags: 'eu', rateLimit: { max: 1 },
    })
      .registerSink('app', FileLoggerSink, 'app.log')
      .registerSink('audit', FileLoggerSink, 'audit.log')
      .configureSink('audit', { explicit: true });
    for (const n of [1, 2]) logger.info('free');
    logger.to('audit').info('event');
    await logger.flush();
    throw new Error('crash');`);
  const own = { service: 'shop', tags: ['eu'] };
  expect(lines()).toMatchObject([{}, { suppressed: 1, ...own }, { level: 'FATAL', ...own }]);
  expect(lines('audit.log')).toMatchObject([{ message: 'event' }]);
});

test('a notice of dropped records has the redacted context, and spares an explicit sink', async () => {
  const [app, audit] = [new MemoryLoggerSink(), new MemoryLoggerSink()];
  const context = { service: 'shop', password: 'p', note: 'key-123' };
  const logger = new Logger({
    context,
    tags: 'eu',
    redact: { keys: ['password'], patterns: [/key-\d+/] },
    overflow: 'drop',
    maxPendingLogs: 2,
    sinks: { app, audit },
  }).configureSink('audit', { explicit: true });
  const { drops } = listen(logger);
  for (const n of range(5)) logger.info({ n }, ['app', 'audit']);
  await logger.close();
  expect(drops.map(({ sinkName }) => sinkName)).toContain('audit');
  expect(audit.records.filter(({ body }) => body.dropped)).toEqual([]);
  expect(app.records.find(({ body }) => body.dropped)).toMatchObject({
    tags: ['eu'],
    body: { service: 'shop', password: '[REDACTED]', note: '[REDACTED]' },
  });
});

test('a free call is reported as dropped if every sink is explicit', async () => {
  await using logger = new Logger({ sinks: { audit: new MemoryLoggerSink() } });
  const { drops } = listen(logger.configureSink('audit', { explicit: true }));
  logger.info('for nobody');
  expect(drops).toEqual([{ sinkName: undefined, count: 1, reason: 'unknown-sink' }]);
  expect(logger.stats().unrouted).toBe(1);
});

test('after a kill, a journal gives an explicit sink its own records and no others', async () => {
  const { dir } = await runScript(`
    const Stuck = class { log() { return new Promise(() => {}); } };
    const logger = new Logger({ journal: 'journal', levels: { http: 25 }, sinks: { app: Stuck, audit: Stuck } })
      .configureSink('audit', { explicit: true });
    logger.http('free');
    logger.to('audit').info('event');
    process.kill(process.pid, 'SIGKILL');`);
  const [app, audit] = [new MemoryLoggerSink(), new MemoryLoggerSink()];
  await new Logger({ journal: join(dir, 'journal'), sinks: { app, audit } }).close();
  expect(app.records).toMatchObject([{ level: 'DEBUG', levelName: 'HTTP', body: 'free' }]);
  expect(audit.records).toMatchObject([{ level: 'INFO', body: 'event' }]);
});

test.if(HAS_KERNEL)('calls for an explicit sink and beside it take the kernel', async () => {
  const decoded = await countDecoded({ levels: { http: 25 } }, (logger) => {
    logger.registerSink('app', FileLoggerSink, tempFile());
    logger.registerSink('audit', FileLoggerSink, tempFile());
    logger.configureSink('audit', { explicit: true });
    for (const n of range(1000)) {
      logger.http('GET /orders', { n });
      logger.to('audit').info('Refunded', { type: 'refund', cents: n });
    }
  });
  expect(decoded).toBeLessThan(10);
});

test('a call that names sinks is encoded straight into the ring', async () => {
  await using run = withAudit();
  await run.logger.flush();
  const { lanes } = run.logger.scope.runtime;
  lanes.deliver = () => expect.unreachable();
  run.logger.info('free');
  run.logger.to('audit').info('event');
  expect([await run.messages('app'), await run.messages('audit')]).toEqual([['free'], ['event']]);
});

describe('a sink that is switched off', () => {
  test('keeps its name, and counts its records as filtered', async () => {
    const memory = new MemoryLoggerSink();
    await using logger = new Logger({ sinks: { memory, loki: false } })
      .registerSinks({ file: undefined })
      .registerSinks([['audit', false, 'audit.log']])
      .configureSink('file', { format: 'text', thread: 'worker' })
      .configureSink('audit', { explicit: true });
    const { errors, drops } = listen(logger);
    logger.info('all');
    logger.info('all again');
    logger.to('loki').info('only off');
    logger.info('mixed', ['audit', 'memory']);
    await logger.flush({ strict: true });
    expect(memory.records.map(({ body }) => body)).toEqual(['all', 'all again', 'mixed']);
    expect(logger.stats()).toMatchObject({
      unrouted: 0,
      sinks: {
        loki: { filtered: 3, logged: 0, reason: 'it is switched off' },
        file: { filtered: 2 },
        audit: { filtered: 1 },
      },
    });
    expect([...errors, ...drops]).toEqual([]);
    expect(() => logger.configureSink('loki', { level: 'loud' })).toThrow('Unknown level');
    expect(() => logger.registerSink('loki', LokiLoggerSink, 'http://127.0.0.1')).toThrow(
      'already',
    );
    expect(() => logger.registerSink('typo', undefined)).toThrow('must be a class');
  });

  test('does not bring the default console back', async () => {
    const run = await runScript("new Logger({ sinks: { console: false } }).fatal('unseen');");
    expect(run).toMatchObject({ stdout: '', stderr: '', code: 0 });
  });
});
