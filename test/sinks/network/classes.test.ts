import { describe, expect, test } from 'bun:test';
import { join } from 'node:path';
import { HttpLoggerSink, LokiLoggerSink, NetworkLoggerSink } from 'ringlog/sinks';
import { PROJECT } from '../../support/files.ts';
import { runScript } from '../../support/scripts.ts';

const URL = 'http://127.0.0.1:9/';

describe('a network sink, though it is loaded on first use', () => {
  test('is a class like any other', () => {
    const sink = new HttpLoggerSink(URL);
    expect(sink.constructor).toBe(HttpLoggerSink);
    expect(
      [HttpLoggerSink, NetworkLoggerSink, LokiLoggerSink].map((type) => sink instanceof type),
    ).toEqual([true, true, false]);
    expect(Object.getOwnPropertyNames(HttpLoggerSink)).toContain('prototype');
    expect(Object.getPrototypeOf(HttpLoggerSink)).toBe(NetworkLoggerSink);
    expect(Bun.inspect(HttpLoggerSink)).toContain('HttpLoggerSink');
    expect(() => HttpLoggerSink(URL)).toThrow(TypeError);
  });

  test('can be frozen before anything else is done with it', async () => {
    const { stdout, stderr } = await runScript(`import { SqliteLoggerSink } from 'ringlog/sinks';
      const logger = new Logger().registerSink('database', Object.freeze(SqliteLoggerSink), 'app.db');
      logger.info('hello');
      await logger.flush();
      console.log(JSON.stringify(logger.stats().sinks.database));`);
    expect([JSON.parse(stdout), stderr]).toMatchObject([{ thread: 'worker', written: 1 }, '']);
  });

  test('can be extended, and its subclass can have statics of its own', () => {
    class Audit extends HttpLoggerSink {}
    Audit.module = 'audit.ts';
    const sink = new Audit(URL);
    expect([sink.constructor, sink instanceof HttpLoggerSink]).toEqual([Audit, true]);
    expect([Object.hasOwn(Audit, 'module'), 'module' in HttpLoggerSink]).toEqual([true, false]);
    expect(() => new Audit(URL, { timeout: 'long' })).toThrow('"timeout" must be');
  });

  test('can be registered while an import of the code that it needs is under way', async () => {
    const { stdout, stderr } = await runScript(`import { SqliteLoggerSink } from 'ringlog/sinks';
      const imports = [import('ringlog/formats'), import('ringlog/sinks/kafka')];
      const logger = new Logger()
        .registerSink('database', SqliteLoggerSink, 'app.db')
        .registerSink('console', ConsoleLoggerSink, { format: 'logfmt' });
      await Promise.all(imports);
      logger.info('hello');
      await logger.flush();
      console.log(logger.stats().sinks.database.written);`);
    expect([stdout, stderr]).toEqual([expect.stringMatching(/hello\n1\n$/), '']);
  });
});

test('ringlog/sinks exports at run time what its types say', async () => {
  const { stdout } = await runScript(`import * as sinks from 'ringlog/sinks';
    import * as typed from ${JSON.stringify(join(PROJECT, 'sinks/index.ts'))};
    const names = (module) => Object.entries(module).map(([key, { name }]) => [key, name]).sort();
    console.log(JSON.stringify([names(sinks), names(typed)]));`);
  const [exported, typed] = JSON.parse(stdout);
  expect(exported).toContainEqual(['LokiLoggerSink', 'LokiLoggerSink']);
  expect(exported).toEqual(typed);
});
