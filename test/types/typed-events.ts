import { type ChildLogger, getLogger, type Log, Logger, setDefaultLogger } from 'ringlog';
import { nodeLogger } from 'ringlog/http';
import { ConsoleLoggerSink, FileLoggerSink, LokiLoggerSink } from 'ringlog/sinks';
import { createTestLogger } from 'ringlog/testing';
import type { LogRecord } from 'ringlog/types';

type Login = { type: 'login'; ip: string };
type Refund = { type: 'refund'; cents: number };
type Audit = Login | Refund;

const refund = { type: 'refund', cents: 1250 } as const;

const logger = new Logger({ level: process.env.LOG_LEVEL ?? 'info', levels: { http: 25 } })
  .registerSink('console', ConsoleLoggerSink)
  .registerSink('audit', FileLoggerSink<Audit>, 'audit.log')
  .configureSink('audit', { explicit: true });

export function explicitSinks() {
  logger.info('Listening');
  logger.info({ any: 'thing' }, ['console']);
  logger.info(refund, ['audit']);
  logger.info({ type: 'login', ip: '::1', more: 1 }, ['audit', 'console']);
  logger.to('audit').info('Refunded 100%s', { type: 'refund', cents: 1250 });
  logger.to('audit').child({ requestId: 1 }).http(refund);
  // @ts-expect-error
  logger.info({ type: 'refund' }, ['audit']);
  // @ts-expect-error
  logger.info('Refunded', ['audit']);
  // @ts-expect-error
  logger.to('audit').info('Refunded');
  // @ts-expect-error
  logger.to('audit').http('Refunded', { type: 'refund' });
  // @ts-expect-error
  logger.info(refund, ['audti']);

  logger.configureSink('audit', { level: 'http' }).info('still free');
  // @ts-expect-error
  logger.configureSink('audit', { explicit: false }).info('typed again');
  // @ts-expect-error
  logger.configureSink('audit', { explicit: Math.random() < 0.5 }).info('maybe typed');
  logger.configureSink('audit', { explicit: true, filter: ({ body }) => body.type === 'login' });

  const schema = {
    '~standard': { validate: () => ({}), types: { input: { id: 0 } } },
  };
  const checked = new Logger({ sinks: { a: ConsoleLoggerSink, b: ConsoleLoggerSink } });
  for (const each of [
    checked.configureSink('a', { explicit: true, schema }),
    checked.configureSink('a', { explicit: true }).configureSink('a', { schema }),
  ]) {
    each.info('free');
    each.to('a').info({ id: 1 });
    // @ts-expect-error
    each.to('a').info({ id: 'one' });
  }
}

export function logAsAParameter() {
  const takesAudit = (audit: Log<Audit>) => {
    audit.info('Refunded', { type: 'refund', cents: 1250 });
    audit.child({ type: 'refund' }).warn('Refunded', { cents: 1 });
    audit.withContext({ id: 1 }, () => audit.error(new Error(), refund));
    // @ts-expect-error
    audit.info('Refunded', { type: 'refund' });
    // @ts-expect-error
    audit.info('Refunded');
    // @ts-expect-error
    audit.setLevel('info').info('Refunded');
    takesAudit(audit.child({ requestId: 1 }));
    // @ts-expect-error
    takesAny(audit);
  };
  const takesAny = (log: Log) => {
    log.child({ a: 1 }).info('any', { b: 2 }, 3);
    log.info(new Error());
    log.info();
    takesAny(log.child('prefix').child({ a: 1 }));
    setDefaultLogger(log);
    nodeLogger(log);
    // @ts-expect-error
    takesAudit(log);
  };
  const takesRefunds = (_: Log<Refund>) => {};

  takesAudit(logger.to('audit'));
  takesAudit(logger.to('audit', 'console').child({ requestId: 1 }));
  takesAudit(createTestLogger<Audit>());
  takesAudit(new Logger().registerSink('other', (_: LogRecord<Audit>) => {}));
  takesRefunds(logger.to('audit'));
  takesRefunds(logger.to('audit').child({ type: 'refund' }));
  // @ts-expect-error
  takesAudit(logger);
  // @ts-expect-error
  takesAudit(logger.to('console'));
  const untyped = createTestLogger();
  // @ts-expect-error
  takesAudit(untyped);
  // @ts-expect-error
  takesAudit(createTestLogger<Refund>());
  // @ts-expect-error
  takesAudit(getLogger());

  for (const free of [
    logger,
    logger.child({ a: 1 }),
    createTestLogger(),
    getLogger(),
    new Logger(),
  ])
    takesAny(free);
  // @ts-expect-error
  takesAny(logger.to('audit'));
  // @ts-expect-error
  takesAny(createTestLogger<Audit>());

  return <Body extends object>(log: Log<Body>, body: Body) => {
    log.info(body);
    log.info('Happened', body);
  };
}

export function ownLevels() {
  logger.http('GET /orders');
  logger.child({ a: 1 }).to('console').setLevel('http').http('GET /orders');
  logger.unregisterSink('audit').clearSinks().http('GET /orders');
  logger.isEnabled('http');
  createTestLogger({ levels: { audit: 90 } }).audit('kept');
  getLogger<'http'>('server').http?.('GET /orders');
  // @ts-expect-error: the method is missing until the program sets a default that has it
  getLogger<'http'>('server').http('GET /orders');
  // @ts-expect-error
  logger.verbose('no such level');
  // @ts-expect-error
  new Logger({ level: 'http' }).http('not declared');
  // @ts-expect-error
  new Logger({ levels: { http: 'info' } });

  const either: ReturnType<typeof logger.child>[] = [logger, logger.child({ a: 1 })];
  either[0]?.http('GET /orders');
  const plain: ChildLogger = logger;
  const root: Logger = logger;
  nodeLogger(logger);
  return [plain, root];
}

export function anyTextAsALevel(text: string, maybe: string | undefined) {
  const each = new Logger({ level: maybe, sample: { rate: 1, exempt: text } });
  each.setLevel(text).child({}, { level: text }).isEnabled(text);
  each.level = text;
  each.configureSink('console', { level: text, hold: { triggerLevel: text } });
}

export function freeCalls<Value>(log: ChildLogger, value: Value, thrown: unknown) {
  const forward = (message: string, ...rest: unknown[]) => logger.info(message, ...rest);
  const forwardAll = (...args: unknown[]) => log.warn(...args);
  logger.error(thrown, { id: 1 });
  logger.error('Failed', thrown, { id: 1 });
  logger.info(value, value, value);
  logger.info({ a: 1 }, { b: 2 });
  logger.info(1, 2);
  logger.info('Roles: %j', ['admin', 'user']);
  logger.info('Names', [String(value)]);
  logger.info`A ${['tagged']} template`;
  log.to('console').info('For one sink');
  return [forward, forwardAll];
}

export function wrap<Sinks>(log: ChildLogger<Sinks>) {
  return log.child({ a: 1 }).child({ b: 2 }, { category: 'wrapped' });
}

export function boundKeys() {
  wrap(createTestLogger<Audit>()).info(refund);
  const withLists = createTestLogger<{ roles: string[]; user: { ids: number[] }; n: number }>();
  withLists.child({ roles: ['a'], user: { ids: [1] } }).info({ n: 1 });
  const refunds = logger.to('audit').child({ type: 'refund' });
  refunds.info({ cents: 1 });
  refunds.info('Refunded', { cents: 1 });
  refunds.info({ type: 'login', ip: '::1' });
  refunds.child({ type: 'login' }).info({ ip: '::1' });
  logger.child({ type: 'refund' }).to('audit').info({ cents: 1 });
  // @ts-expect-error
  refunds.info({ ip: '::1' });
  // @ts-expect-error
  refunds.info('Refunded', { ip: '::1' });
  // @ts-expect-error
  refunds.child({ type: 'login' }).info({ cents: 1 });
  // @ts-expect-error
  logger.child({ type: 'refund' }).to('audit').info({ ip: '::1' });
  // @ts-expect-error
  logger.child({ cents: 'many' }).to('audit').info({ type: 'refund' });
  // @ts-expect-error
  logger.to('audit').child({ type: 'refund', cents: 'many' });
}

export function switchedOff(url: string | undefined, isOn: boolean) {
  const each = new Logger({
    sinks: {
      loki: url !== undefined && [LokiLoggerSink, url],
      none: undefined,
      audit: isOn && [FileLoggerSink<Audit>, 'audit.log'],
    },
  })
    .registerSinks({ console: isOn ? ConsoleLoggerSink : undefined })
    .registerSinks([['file', isOn && FileLoggerSink, 'app.log']])
    .configureSink('audit', { explicit: true })
    .configureSink('loki', { level: 'warn' });
  each.to('loki', 'none', 'console', 'file').info('free');
  each.to('audit').info(refund);
  // @ts-expect-error
  each.to('audit').info('free');
  // @ts-expect-error
  new Logger({ sinks: { loki: isOn && [LokiLoggerSink, 1] } });
}

new Logger({ mixin: (level, category) => ({ isBad: level === 'ERROR', area: category?.length }) });
