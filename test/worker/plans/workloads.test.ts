import { describe, expect, test } from 'bun:test';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { logRequests } from 'ringlog/http';
import { FileLoggerSink, HttpLoggerSink, OtlpLoggerSink } from 'ringlog/sinks';
import { callOf, request, SCENARIOS } from '../../../bench/scenarios.ts';
import { PROJECT, parseLines, readLines, tempFile } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';
import { few, longTest } from '../../support/long-run.ts';
import { runScript } from '../../support/scripts.ts';
import { countDecoded, HAS_KERNEL } from './support.ts';

const COUNT = 3000;
/** A site's first few records come before its shapes, its constant and its plan. */
const PER_SITE = 20;
/** Where records come one at a time, the kernel is compiled only after this many. */
const BEFORE_KERNEL = 100;

const COUNTER = `
  import { DecodeCounter } from '${import.meta.dir}/decode-counter.ts';
  const countDecoded = (logger) => logger
    .registerSink('counter', DecodeCounter, 'decoded')
    .configureSink('counter', { level: 'silent' });
`;

/** Runs a program whose standard output is not a terminal. */
async function runCounted(source: string) {
  const { stdout, stderr, dir } = await runScript(source, { imports: COUNTER });
  expect(stderr).toBe('');
  const lines = stdout.split('\n').filter((line) => line.startsWith('{')).length;
  return { lines, decoded: Number(readFileSync(join(dir, 'decoded'), 'utf8')) };
}

describe.if(HAS_KERNEL)('records go from bytes to bytes', () => {
  const planned = Object.keys(SCENARIOS).filter(
    (name) => !['class', 'pretty', 'pipe'].includes(name),
  );

  test.each(few(planned, 3))('in the benchmark\'s "%s" scenario', async (name) => {
    const { prepare, redact, format, setUp } = SCENARIOS[name];
    const [make, call, path] = [prepare(), callOf(SCENARIOS[name]), tempFile()];
    const sites = name === 'sites' ? 120 : 1;
    const count = COUNT * Math.min(sites, 10);
    const mode = setUp === 'inline' ? 'inline' : 'worker';
    const decoded = await countDecoded({ redact, mode }, (logger) => {
      logger.registerSink('file', FileLoggerSink, path, { format });
      for (const n of range(count)) call(logger, make(n), n);
    });
    expect(readFileSync(path, 'utf8').split('\n').length).toBe(count + 1);
    expect(decoded).toBeLessThan(PER_SITE * sites + (mode === 'inline' ? BEFORE_KERNEL : 0));
  });

  test('in the datadog preset, and after a change of format', async () => {
    const path = tempFile();
    const decoded = await countDecoded({}, (logger) => {
      logger.registerSink('file', FileLoggerSink, path);
      for (const n of range(COUNT)) logger.info(request(n));
      logger.configureSink('file', { format: 'datadog' });
      for (const n of range(COUNT)) logger.info(request(n));
    });
    const isDatadog = readLines(path).map(({ status }) => status === 'info');
    expect(isDatadog).toEqual(range(2 * COUNT).map((n) => n >= COUNT));
    expect(decoded).toBeLessThan(2 * PER_SITE);
  });

  test('but not in a format that has no plans, as the count shows', async () => {
    const decoded = await countDecoded({}, (logger) => {
      logger.registerSink('file', FileLoggerSink, tempFile(), { format: 'pretty' });
      for (const n of range(100)) logger.info(request(n));
    });
    expect(decoded).toBe(100);
  });

  test('to a sink with a level, a category and redaction of its own', async () => {
    const path = tempFile();
    const decoded = await countDecoded({}, (logger) => {
      logger
        .registerSink('file', FileLoggerSink, path)
        .configureSink('file', { level: 'info', category: 'db', redact: true });
      const db = logger.child({}, { category: 'db' });
      for (const n of range(COUNT)) db[n % 2 ? 'info' : 'debug'](request(n));
    });
    expect(readLines(path).length).toBe(COUNT / 2);
    expect(decoded).toBeLessThan(PER_SITE);
  });

  test('from logRequests to an HTTP sink', async () => {
    const received = [];
    await using receiver = Bun.serve({
      hostname: '127.0.0.1',
      port: 0,
      async fetch(incoming) {
        received.push(...parseLines(await incoming.text()));
        return new Response();
      },
    });
    const decoded = await countDecoded({}, (logger) => {
      logger.registerSink('http', HttpLoggerSink, receiver.url);
      const { fetch } = logRequests(logger, { fetch: () => new Response('ok') });
      for (const n of range(COUNT)) fetch(new Request(`http://127.0.0.1/users/${n}`), undefined);
    });
    expect(received.map(({ path }) => path)).toEqual(range(COUNT).map((n) => `/users/${n}`));
    expect(decoded).toBeLessThan(PER_SITE);
  });

  test.each(few(['json', 'protobuf'], 1))('to an OTLP sink, as %s', async (encoding) => {
    await using receiver = Bun.serve({
      hostname: '127.0.0.1',
      port: 0,
      fetch: () => new Response(),
    });
    const decoded = await countDecoded({}, (logger) => {
      logger.registerSink('otlp', OtlpLoggerSink, {
        url: receiver.url,
        protocol: `http/${encoding}`,
      });
      for (const n of range(COUNT)) logger.info(request(n), 'done');
    });
    expect(decoded).toBeLessThan(PER_SITE);
  });

  longTest("in the README's example", async () => {
    const example = /```ts\n(.*?)```/s.exec(readFileSync(join(PROJECT, 'README.md'), 'utf8'))[1];
    const at = example.indexOf('logger.info');
    const { lines, decoded } = await runCounted(`${example.slice(0, at)}
      await countDecoded(logger).flush();
      for (let n = 0; n < ${COUNT}; n++) { ${example.slice(at)} }`);
    expect(lines).toBe(2 * COUNT);
    expect(decoded).toBeLessThan(4 * PER_SITE);
  });

  longTest('in the example server', async () => {
    const example = readFileSync(join(PROJECT, 'examples/server.ts'), 'utf8');
    const loop =
      'await countDecoded(logger).flush(); for (let n = 0; n < 300; n++) for (const route';
    const { lines, decoded } = await runCounted(example.replace('for (const route', loop));
    expect(lines).toBe(4 * 300 + 1);
    // Each of five sites is screened and formatted for two sinks.
    expect(decoded).toBeLessThan(5 * 2 * PER_SITE);
  });
});

test('without WebAssembly the lines are the same', async () => {
  const program = `
    const logger = new Logger({ redact: true }).registerSink('out', ConsoleLoggerSink, { format: { kind: 'json', time: 'none' } });
    for (let n = 0; n < 50; n++) logger.info('{n} of {note}', { n: n / 7, note: n % 9 ? 'a "b"' : 'Bearer abc' });
    console.error(typeof WebAssembly);`;
  const without = await runScript(program, { env: { BUN_JSC_useWasm: '0' } });
  expect(without.stderr).toBe('undefined\n');
  expect(parseLines(without.stdout)[45].note).toBe('Bearer [REDACTED]');
  expect(without.stdout).toBe((await runScript(program)).stdout);
});
