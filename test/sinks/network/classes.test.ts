import { describe, expect, test } from 'bun:test';
import { HttpLoggerSink, LokiLoggerSink, NetworkLoggerSink } from 'ringlog/sinks';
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
    expect(HttpLoggerSink.name).toBe('HttpLoggerSink');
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
