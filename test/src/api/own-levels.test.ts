import { afterEach, describe, expect, test } from 'bun:test';
import { Writable } from 'node:stream';
import pino from 'pino';
import { getLogger, Logger, setDefaultLogger } from 'ringlog';
import { createFormatter } from 'ringlog/formats';
import { logRequests } from 'ringlog/http';
import { asPino } from 'ringlog/pino';
import { OtlpLoggerSink } from 'ringlog/sinks';
import { PinoLoggerSink } from 'ringlog/sinks/pino';
import { WinstonLoggerSink } from 'ringlog/sinks/winston';
import { createTestLogger, MemoryLoggerSink } from 'ringlog/testing';
import { tempDir } from '../../support/files.ts';
import { listen, MODES, range, setUp } from '../../support/loggers.ts';
import { runScript } from '../../support/scripts.ts';
import { compare, HAS_KERNEL } from '../../worker/plans/support.ts';

const levels = { silly: 5, http: 25, notice: 35, audit: 90 };
const METHODS = ['silly', 'trace', 'debug', 'http', 'info', 'notice', 'warn', 'fatal', 'audit'];
const logAll = (logger) => METHODS.map((method) => logger[method](method));
const bodiesOf = ({ records }) => records.map(({ body }) => body);
const from = (method) => METHODS.slice(METHODS.indexOf(method));

afterEach(() => setDefaultLogger(undefined));

test('a record has the name, and the nearest built-in level below', () => {
  const logger = createTestLogger({ levels });
  const { http } = logger.child({}, { category: 'web', tags: 't' });
  for (const call of [logger.silly, http, logger.notice, logger.audit, logger.info]) call('m');
  expect(logger.records.map(({ level, levelName }) => [level, levelName])).toEqual([
    ['TRACE', 'SILLY'],
    ['DEBUG', 'HTTP'],
    ['INFO', 'NOTICE'],
    ['FATAL', 'AUDIT'],
    ['INFO', undefined],
  ]);
  expect(logger.records[1]).toMatchObject({ category: 'web', tags: ['t'] });
  expect(createTestLogger().child({}).http).toBeUndefined();
});

test.each(METHODS)('%s is a level for the logger, a category and a function', (level) => {
  for (const option of [level, level.toUpperCase(), `fatal,db=${level}`, () => level]) {
    const logger = createTestLogger({ levels, level: option });
    const db = logger.child(undefined, { category: 'db' });
    logAll(db);
    expect(bodiesOf(logger)).toEqual(from(level));
    expect(db.level).toBe(level);
    expect(METHODS.filter((each) => db.isEnabled(each))).toEqual(from(level));
  }
});

test('silent is above every own level', () => {
  const logger = createTestLogger({ levels, level: 'silent' });
  logAll(logger);
  expect(logger.records).toEqual([]);
});

describe.each(MODES)('in %s mode', (mode) => {
  test.each(METHODS)('a sink takes %s and above', async (level) => {
    await using run = setUp({ mode, levels, redact: true });
    logAll(run.logger.configureSink('file', { level }));
    expect((await run.lines()).map(({ message }) => message)).toEqual(from(level));
  });

  test('hold goes by the numbers', async () => {
    await using run = setUp({ mode, levels });
    run.logger.configureSink('file', { hold: { bufferLevel: 'http', triggerLevel: 'audit' } });
    logAll(run.logger);
    expect((await run.lines()).map(({ message }) => message)).toEqual([
      ...['info', 'notice', 'warn', 'fatal'],
      ...['silly', 'trace', 'debug', 'http', 'audit'],
    ]);
  });

  test('a record that redaction rewrites keeps its name', async () => {
    await using run = setUp({ mode, levels, redact: { patterns: [/secret/] } });
    run.logger.http('a secret');
    expect(JSON.parse(await run.text())).toMatchObject({ level: 'HTTP', message: 'a [REDACTED]' });
  });
});

test('sampling and the rate limit exempt an own level', () => {
  const sampled = createTestLogger({ levels, sample: { rate: 0, exempt: 'notice' } });
  const limited = createTestLogger({ levels, rateLimit: { max: 1, exempt: 'notice' } });
  for (const logger of [sampled, limited]) logAll(logger);
  expect(bodiesOf(sampled)).toEqual(from('notice'));
  expect(bodiesOf(limited).filter((body) => !body.suppressed)).toEqual([
    'silly',
    ...from('notice'),
  ]);
});

test('a level above fatal does not flush as fatal does', async () => {
  await using run = setUp({ levels });
  run.logger.audit('later');
  expect(run.memory.records).toEqual([]);
});

test.each([
  ['json', '"level":"HTTP"'],
  ['nowara', '"level":"HTTP"'],
  ['pino', '"level":25'],
  ['gcp', '"severity":"DEBUG"'],
  ['datadog', '"status":"debug"'],
  ['ecs', '"log.level":"debug"'],
  ['logtape', '"level":"DEBUG"'],
  ['magic', '"level":"debug"'],
  ['text', '[HTTP]'],
  ['logfmt', 'level=http'],
  ['pretty', ' HTTP  m'],
  [{ kind: 'template', template: '<{level}>' }, '<HTTP>'],
  [{ kind: 'pino', level: 'full' }, '"level":"http"'],
  [{ kind: 'json', level: { debug: 7 } }, '"level":7'],
])('the format %j shows %s', (format, expected) => {
  const logger = createTestLogger({ levels });
  logger.debug('m');
  logger.http('m');
  const [debug, http] = logger.records.map((record) => ({ ...record, timestamp: 0 }));
  const formatter = createFormatter(format);
  formatter(debug);
  expect(formatter(http)).toContain(expected);
});

test.each(['json', 'pino', 'gcp', 'text', 'logfmt'])('the kernel writes %s too', async (kind) => {
  const calls = METHODS.map((method) => (logger) => logger[method]('m', { n: 1 }));
  expect(await compare({ kind }, calls, { levels })).toBeGreaterThanOrEqual(HAS_KERNEL ? 0.5 : 0);
});

test('OTLP has the name as text, and the number of the level below', async () => {
  const logs = [];
  using server = Bun.serve({
    port: 0,
    hostname: '127.0.0.1',
    async fetch(request) {
      logs.push(...(await request.json()).resourceLogs[0].scopeLogs[0].logRecords);
      return Response.json({});
    },
  });
  const options = { url: server.url.href, protocol: 'http/json', gzip: false };
  const logger = new Logger({ levels }).registerSink('otlp', OtlpLoggerSink, options);
  for (const _ of range(3)) for (const method of ['debug', 'http']) logger[method]('m', { n: 1 });
  logger.http('%s', 'rendered');
  await logger.close();
  expect(logs.slice(-3)).toMatchObject(
    ['DEBUG', 'HTTP', 'HTTP'].map((severityText) => ({ severityText, severityNumber: 5 })),
  );
});

test('a bridge uses a level of the same name, or else the one below', () => {
  const [lines, entries] = [[], []];
  const stream = new Writable({
    write: (line, _, done) => done(void lines.push(JSON.parse(line))),
  });
  const winston = { levels: { info: 2, http: 3, debug: 5 }, log: (entry) => entries.push(entry) };
  const logger = createTestLogger({ levels }).registerSinks({
    pino: new PinoLoggerSink(pino({ level: 'trace', customLevels: { http: 25 } }, stream)),
    winston: new WinstonLoggerSink(winston),
  });
  logger.http('m');
  logger.notice('m');
  expect(lines.map(({ level }) => level)).toEqual([25, 30]);
  expect(entries.map(({ level }) => level)).toEqual(['http', 'info']);
});

test('a spool keeps the name for a run that does not declare it', async () => {
  const spool = tempDir();
  const down = () => Promise.reject(new Error('down'));
  const first = new Logger({ levels, exitTimeout: 100, sinks: { out: down } });
  listen(first.configureSink('out', { spool }));
  first.audit('kept', { n: 1 });
  await first.close();
  const out = new MemoryLoggerSink();
  await new Logger({ sinks: { out } }).configureSink('out', { spool }).close();
  expect(out.records).toMatchObject([{ level: 'FATAL', levelName: 'AUDIT', body: { n: 1 } }]);
});

test('asPino shows them', () => {
  const logger = createTestLogger({ levels });
  const child = asPino(logger).child({}, { level: 'http' });
  child.http({ a: 1 }, 'shown');
  child.silly('hidden');
  expect(logger.records).toMatchObject([{ levelName: 'HTTP', body: { a: 1, message: 'shown' } }]);
  expect([child.level, child.levelVal, child.isLevelEnabled('audit')]).toEqual(['http', 25, true]);
  expect(child.levels).toMatchObject({ values: levels, labels: { 25: 'http', 30: 'info' } });
  expect(child.customLevels).toEqual(levels);
});

test("a library's logger has those of the default", () => {
  const log = getLogger('library');
  const [own, plain] = [createTestLogger({ levels }), createTestLogger()];
  setDefaultLogger(own);
  log.child({}).setLevel('http').http('own');
  setDefaultLogger(plain);
  log.notice('below');
  expect(own.records).toMatchObject([{ levelName: 'HTTP', category: 'library' }]);
  expect(plain.records).toMatchObject([{ level: 'INFO' }]);
});

test('a request can be logged at one', async () => {
  const logger = createTestLogger({ levels });
  const { fetch } = logRequests(logger, { fetch: () => new Response() }, { level: () => 'HTTP' });
  await fetch(new Request('http://localhost/'));
  expect(logger.records).toMatchObject([{ levelName: 'HTTP' }]);
});

test.each([
  ...['info', 'WARNING', 'silent', 'off'].map((name) => [{ [name]: 1 }, 'is built in']),
  ...['child', 'on', 'close', 'level', 'then', 'constructor', 'toString', 'records'].map((name) => [
    { [name]: 1 },
    `"${name}" would hide a member`,
  ]),
  [{ 'a=b': 1 }, 'needs a name'],
  [{ http: 25, HTTP: 26 }, 'twice'],
  ...[0, 2.5, '25', Infinity].map((http) => [{ http }, 'whole number']),
  [['http'], 'must be an object'],
])('the levels %j are refused: %s', (levels, message) => {
  expect(() => new Logger({ levels })).toThrow(message);
});

test.each([
  ['http', "level: process.env.LOG_LEVEL ?? 'info'", 'http', false],
  ['http', '', 'http', false],
  ['verbose', '', 'info', true],
  ['verbose,db=debug', '', 'info', true],
  ['verbose', "level: process.env.LOG_LEVEL ?? 'info'", 'info', true],
  ['', "level: process.env.LOG_LEVEL ?? 'info'", 'info', false],
])('LOG_LEVEL=%s with {%s} gives %s', async (LOG_LEVEL, option, expected, isWarned) => {
  const { stdout, stderr } = await runScript(
    `console.log(new Logger({ levels: { http: 25 }, ${option} }).setLevel('error').setLevel(undefined).level);`,
    { env: { LOG_LEVEL } },
  );
  expect([stdout, stderr.includes('ignoring "verbose"')]).toEqual([`${expected}\n`, isWarned]);
});
