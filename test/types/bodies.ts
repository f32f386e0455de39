import { type ChildLogger, Logger } from 'ringlog';
import { ConsoleLoggerSink, DevNullLoggerSink, FileLoggerSink } from 'ringlog/sinks';
import type { LoggerSink, LogLevels, LogRecord } from 'ringlog/types';

interface UserLog {
  userId: number;
  action: string;
  metadata?: Record<string, unknown>;
}
interface ApiLog {
  endpoint: string;
  method: string;
  statusCode: number;
}
class UserSink implements LoggerSink<UserLog> {
  async log(_level: LogLevels, _timestamp: number, _body: UserLog): Promise<void> {}
}
/** The body type is read from the method, whatever `implements` says. */
class ApiSink implements LoggerSink {
  async log(_level: LogLevels, _timestamp: number, _body: ApiLog): Promise<void> {}
}
const user = { userId: 1, action: 'login' };
const api = { endpoint: '/', method: 'GET', statusCode: 200 };

export function untypedSinks(caught: unknown) {
  const logger = new Logger()
    .registerSink('console', ConsoleLoggerSink)
    .registerSink('file', FileLoggerSink, './app.log');
  logger.info();
  logger.info('text');
  logger.info(42);
  logger.debug({ action: 'debug_info', data: { foo: 'bar' } });
  logger.error('Only in file', ['file']);
  logger.warn({ message: 'both' }, ['console', 'file']);
  logger.info('took %d ms', 5);
  logger.info('got %j', { a: 1 });
  logger.info({ a: 1 }, 'took %d ms', 5);
  logger.info('User {user.name}', { user });
  logger.error(new Error('x'), 'failed');
  logger.error('failed', caught);
  logger.error(caught, 'failed');
  logger.debug(() => user);
  logger.debug('text', () => user);
  logger.to('file').info('took %d ms', 5);
  // @ts-expect-error: no such sink
  logger.info('text', ['nope']);
  // @ts-expect-error: no such sink
  logger.info({ a: 1 }, ['file', 'nope']);
  logger.info('list %j', [1, 2]);
  logger.error('invalid', ['name is required']);
  logger.warn('rejected', ['a'] as string[]);
  logger.warn({ id: 1 }, [1, 2]);
  logger.error(new Error('x'), { id: 1 });
  logger.error({ id: 1 }, new Error('x'));
  logger.error('failed', { id: 1 }, new Error('x'));
  logger.info`took ${5} ms`;
  void Promise.reject().catch(logger.error);
  new Logger({ serializers: { user: (user: { id: number }) => user.id } });
  new Logger({ serializers: new Map([[URL, (url: URL) => url.host]]) });
  // @ts-expect-error: no such sink
  logger.to('nope');
  // @ts-expect-error: no such sink
  logger.configureSink('nope', {});
  // @ts-expect-error: no such sink
  logger.unregisterSink('nope');
  // @ts-expect-error: it is gone
  logger.unregisterSink('file').info('text', ['file']);
  // @ts-expect-error: all are gone
  logger.clearSinks().info('text', ['file']);
  logger.stats().sinks.file.pending satisfies number;
  logger.on('sinkError', (error) => error.sinkName satisfies string | undefined);
  logger.addListener('drop', ({ count }) => count satisfies number);
  // @ts-expect-error: the listener takes an error
  logger.on('sinkError', (_error: string) => {});
}

export function genericFields<Fields extends object>(logger: ChildLogger, fields: Fields) {
  logger.info(fields);
  logger.info(fields, 'text');
  logger.child(fields).info('text');
  logger.child(fields).info('text', fields);
  logger.child(fields) satisfies ChildLogger;
}

export function oneTypedSink() {
  const logger = new Logger().registerSink('user', UserSink);
  logger.info({ userId: 123, action: 'login' });
  logger.info({ ...user, metadata: { ip: '127.0.0.1' } }, ['user']);
  logger.info('User {userId}', user);
  logger.info(user, 'took %d ms', 5);
  logger.info(() => user);
  logger.info('text', () => user);
  // @ts-expect-error: action is missing
  logger.info({ userId: 123 });
  // @ts-expect-error: no untyped sink is there to take it
  logger.info({ userId: 1, action: 'a', extra: true });
  // @ts-expect-error: text is no UserLog
  logger.info('text');
  // @ts-expect-error: nothing is no UserLog
  logger.info();
  // @ts-expect-error: printf makes text
  logger.info('took %d ms', 5);
  // @ts-expect-error: printf takes the object, and makes text
  logger.info('got %j', user);
  // @ts-expect-error: action is missing
  logger.info('User {userId}', { userId: 1 });
  // @ts-expect-error: action is missing
  logger.info({ userId: 1 }, 'took %d ms', 5);
  // @ts-expect-error: action is missing
  logger.info(() => ({ userId: 1 }));
  // @ts-expect-error: action is missing
  logger.info('text', () => ({ userId: 1 }));
  // @ts-expect-error: an error is no UserLog
  logger.error(new Error('x'), 'failed');
}

export function intersections() {
  const logger = new Logger()
    .registerSink('user', UserSink)
    .registerSink('api', new ApiSink())
    .registerSink('console', new ConsoleLoggerSink(true));
  logger.info({ ...user, ...api }, ['user', 'api']);
  logger.warn({ userId: 456, action: 'failed_attempt' }, ['user']);
  logger.error(api, ['api']);
  logger.log({ ...user, ...api });
  logger.info({ userId: 1, action: 'a', customData: 'anything goes' }, ['user', 'console']);
  logger.debug({ userId: 1, action: 'a', frames: ['f'], more: { a: 1 } }, ['user', 'console']);
  logger.info(user as UserLog, ['user', 'console']);
  logger.warn('Disk is filling', ['console']);
  logger.to('user').info('User {userId}', user);
  logger.to('console').info('text');
  // @ts-expect-error: the api properties are missing
  logger.error({ userId: 789, action: 'error' }, ['user', 'api']);
  // @ts-expect-error: it is no ApiLog
  logger.info(user, ['api']);
  // @ts-expect-error: with no names, every sink's type applies
  logger.info(user);
  // @ts-expect-error: an untyped sink beside it does not lift the requirement
  logger.info({ userId: 1 }, ['user', 'console']);
  // @ts-expect-error: it is no ApiLog
  logger.to('api').info('text', user);
}

export function messagesAndUnions() {
  const lines = new Logger().registerSink(
    'lines',
    (_: LogRecord<{ message: string; n: number }>) => {},
  );
  lines.info('text', { n: 1 });
  lines.info({ n: 1 }, 'text');
  lines.child({ n: 1 }).info('text');
  // @ts-expect-error: message is missing
  lines.info({ n: 1 });

  const events = new Logger().registerSink('events', (_: LogRecord<UserLog | ApiLog>) => {});
  events.info(user);
  events.info(api);
  // @ts-expect-error: it is neither
  events.info({ userId: 1 });

  const text = new Logger().registerSink('text', (_: LogRecord<string>) => {});
  text.info('took %d ms', 5);
  // @ts-expect-error: an object is no string
  text.info({ a: 1 });
}

export function boundKeys() {
  const logger = new Logger().registerSink('user', UserSink);
  const child = logger.child({ userId: 1 });
  child.info({ action: 'login' });
  child.info({ action: 'login', userId: 2 });
  child.info('text', { action: 'login' });
  child.child({ action: 'login' }).info('text');
  // @ts-expect-error: action is still required
  child.info({});
  // @ts-expect-error: action is still required
  child.info('text');
  // @ts-expect-error: a bound key has the body's type
  logger.child({ userId: 'one' });
  // @ts-expect-error: a key that may be absent is still required
  logger.child({} as { userId?: number }).info({ action: 'login' });
  // @ts-expect-error: so are those that an index signature only may hold
  logger.child({} as Record<string, never>).info({});
  logger.child({ requestId: 'r' }).info(user);
  // @ts-expect-error: the parent has bound nothing
  logger.info({ action: 'login' });
}

export function sinksWithoutAnnotations() {
  new Logger().registerSink('a', (record) => record.level satisfies LogLevels).info('text');
  new Logger({ sinks: { a: (record) => record.level, b: ConsoleLoggerSink } }).info('text');
  new Logger({ sinks: { a: { log: (level) => void level.length } } }).info('text');
  new Logger().registerSinks({ a: (record) => record.level }).info('text');
  new Logger().registerSinks([['a', (record) => record.level]]).info('text');
  const typed = new Logger({ sinks: { a: (_: LogRecord<UserLog>) => {} } });
  typed.info(user);
  // @ts-expect-error: text is no UserLog
  typed.info('text');
}

export function constructorArguments() {
  // @ts-expect-error: the path is missing
  new Logger().registerSink('file', FileLoggerSink);
  // @ts-expect-error: the path is no number
  new Logger().registerSink('file', FileLoggerSink, 42);
  // @ts-expect-error: it takes none
  new Logger().registerSink('null', DevNullLoggerSink, 'x');
  // @ts-expect-error: it has no log method
  new Logger().registerSink('bad', class {});
}

export function manyAtOnce() {
  const byOption = new Logger({
    level: 'Warn',
    sinks: { console: ConsoleLoggerSink, file: [FileLoggerSink, 'a.log'], user: new UserSink() },
  });
  byOption.info('text', ['file', 'console']);
  byOption.info(user);
  // @ts-expect-error: text is no UserLog
  byOption.info('text');
  // @ts-expect-error: the path is missing
  new Logger({ sinks: { file: FileLoggerSink } });
  // @ts-expect-error: the path is no number
  new Logger({ sinks: { file: [FileLoggerSink, 42] } });

  const byTuples = new Logger().registerSinks([
    ['user', new UserSink()],
    ['file', FileLoggerSink, 'a.log'],
  ]);
  byTuples.info('text', ['file']);
  // @ts-expect-error: text is no UserLog
  byTuples.info('text', ['user']);
  // @ts-expect-error: the path is missing
  new Logger().registerSinks([['file', FileLoggerSink]]);

  const byName = new Logger().registerSinks({ api: ApiSink });
  byName.info(api);
  // @ts-expect-error: it is no ApiLog
  byName.info(user);
}

export async function passingLoggersAround() {
  let logger = new Logger({ maxPendingLogs: 5000, batchSize: 50, batchTimeout: 100 });
  logger = logger.registerSink('console', new ConsoleLoggerSink());
  logger = logger.unregisterSink('console');
  logger = logger.clearSinks();

  await using root = new Logger().registerSink('file', FileLoggerSink, 'a.log');
  root satisfies Logger;
  root satisfies ChildLogger;
  root.child({ id: 1 }) satisfies ChildLogger;
  // @ts-expect-error: code that logs anything cannot be given a logger that wants a UserLog
  new Logger().registerSink('user', UserSink) satisfies ChildLogger;
}
