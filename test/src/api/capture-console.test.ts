import { expect, test } from 'bun:test';
import { captureConsole } from 'ringlog';
import { createTestLogger } from 'ringlog/testing';
import { IMPORTS, runScript } from '../../support/scripts.ts';

function captured(print, options = {}) {
  const logger = createTestLogger(options);
  using _ = captureConsole(logger);
  print(logger);
  return logger.records;
}

const run = (source) =>
  runScript(source, { imports: `${IMPORTS}import { captureConsole } from 'ringlog';\n` });

test('each console method logs at its level', () => {
  const records = captured(() => {
    for (const name of ['log', 'info', 'debug', 'warn', 'error', 'dir']) console[name](name);
    console.assert(true, 'holds');
    console.assert(false, 'got %d', 3);
  });
  expect(records.map(({ level, body }) => `${level} ${body.message}`)).toEqual([
    'LOG log',
    'INFO info',
    'DEBUG debug',
    'WARN warn',
    'ERROR error',
    'LOG dir',
    'ERROR Assertion failed: got 3',
  ]);
});

test.each([
  [['%s has %d%%', 'disk', 5, 'left'], 'disk has 5% left'],
  [['list', ['memory'], 2], 'list ["memory"] 2'],
  [['user', { id: 1 }], 'user {"id":1}'],
  [['{{a}} {*}', 1], '{{a}} {*} 1'],
  [['100%% {*}'], '100%% {*}'],
  [['%cred %s%c!', 'color: red', 'text', ''], 'red text!'],
  [[1, 'a %s', null], '1 a %s null'],
  [[['a']], '["a"]'],
  [[undefined], 'undefined'],
  [[], ''],
])('console.log of %j has the message %j', (args, message) => {
  expect(captured(() => console.log(...args)).map(({ body }) => body)).toEqual([{ message }]);
});

test('a function is shown and not called, and a hostile value does not throw', () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const records = captured(() => {
    console.log(function launch() {
      throw new Error('called');
    });
    console.log(proxy);
    console.log('with', proxy);
  });
  expect(records[0].body.message).toBe('[Function: launch]');
  expect(records).toHaveLength(3);
});

test('an object alone is the fields, and an error anywhere keeps its stack', () => {
  const error = new TypeError('broken');
  const records = captured(() => {
    console.log({ id: 1 });
    console.error(error);
    console.error('Saving failed:', error);
  });
  expect(records[0].body).toEqual({ id: 1 });
  expect(records[1].body.stack).toBe(error.stack);
  expect(records[2].body.message).toBe('Saving failed: TypeError: broken');
  expect(records[2].body.error.stack).toBe(error.stack);
});

test('console.trace adds a stack that starts at its caller', () => {
  const [{ level, body }] = captured(() => {
    console.trace('here');
  });
  expect([level, body.message]).toEqual(['TRACE', 'here']);
  expect(body.stack.split('\n')[0]).toContain('capture-console.test.ts');
});

test('redaction and context apply', () => {
  const [{ body }] = captured(
    (logger) => logger.withContext({ job: 7 }, () => console.log('login', { password: 'hunter2' })),
    { redact: true },
  );
  expect(body).toEqual({ job: 7, message: 'login {"password":"[REDACTED]"}' });
});

test('restoring puts the methods back, in whichever order, and so does closing', async () => {
  const { stdout, stderr, lines } = await run(`
    const original = console.log;
    const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
    captureConsole(logger)();
    console.log(console.log === original);
    const [first, second] = [captureConsole(logger), captureConsole(logger)];
    first();
    console.log('once');
    second();
    console.log('restored');
    captureConsole(logger.child({ from: 'console' }));
    console.log('again');
    await logger.close();
    console.log('closed');`);
  expect([stdout, stderr]).toEqual(['true\nrestored\nclosed\n', '']);
  expect(lines()).toMatchObject([{ message: 'once' }, { message: 'again', from: 'console' }]);
});

test.each(['worker', 'inline'])(
  'what sinks, filters and listeners print does not loop (%s)',
  async (mode) => {
    const { stdout, stderr, lines } = await run(`
    const prefix = 'sink';
    const logger = new Logger({ mode: '${mode}' })
      .registerSink('file', FileLoggerSink, 'app.log')
      .registerSink('own', class { log() { console.log('class'); } })
      .registerSink('late', async () => { await Bun.sleep(1); console.log(prefix, 'late'); })
      .registerSink('failing', () => { throw new Error('broken'); })
      .configureSink('late', { filter: () => { console.log(prefix, 'filter'); return true; } });
    logger.on('sinkError', () => console.log('listener'));
    captureConsole(logger);
    console.log('one');
    await logger.flush();
    await logger.close();`);
    expect(stdout.trim().split('\n').sort()).toEqual([
      'class',
      'listener',
      'sink filter',
      'sink late',
    ]);
    expect(stderr).toBe('');
    expect(lines()).toMatchObject([{ message: 'one' }]);
  },
);

test('tables, groups, counters and timers print nothing beside the records', async () => {
  const { stdout, stderr, lines } = await run(`
    captureConsole(new Logger().registerSink('file', FileLoggerSink, 'app.log'));
    console.table([{ a: 1 }]);
    console.dirxml('xml');
    console.group('outer');
    console.groupCollapsed();
    console.groupEnd();
    console.count();
    console.count();
    console.countReset();
    console.count();
    console.time('100%s');
    console.timeLog('100%s', 'half');
    console.timeEnd('100%s');
    console.timeEnd('100%s');`);
  expect([stdout, stderr]).toEqual(['', '']);
  const durationMs = expect.any(Number);
  expect(lines()).toMatchObject([
    { message: '[{"a":1}]' },
    { message: 'xml' },
    { message: 'outer' },
    { message: 'default: 1', count: 1 },
    { count: 2 },
    { count: 1 },
    { message: expect.stringMatching(/^100%s: [\d.]+ ms half$/), durationMs },
    { message: expect.stringMatching(/ ms$/), durationMs },
    { level: 'WARN', message: 'There is no timer "100%s"' },
  ]);
});
