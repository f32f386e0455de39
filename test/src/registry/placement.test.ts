import { describe, expect, test } from 'bun:test';
import { readFileSync } from 'node:fs';
import { Logger } from 'ringlog';
import { DevNullLoggerSink, FileLoggerSink } from 'ringlog/sinks';
import { readLines, tempFile } from '../../support/files.ts';
import { listen } from '../../support/loggers.ts';
import { ModuleSink, unexported } from '../../support/module-sink.ts';
import { runScript } from '../../support/scripts.ts';

let outer = 0;

class SelfContained {
  #count = 0;
  constructor(path, shape = (body) => body) {
    Object.assign(this, { path, shape });
  }
  async log(_level, _timestamp, body) {
    const { appendFileSync } = await import('node:fs');
    const line = { body: this.shape(body), count: ++this.#count, isMainThread: Bun.isMainThread };
    appendFileSync(this.path, `${JSON.stringify(line)}\n`);
  }
}

function Legacy() {}
Legacy.prototype.log = () => {};

class Patched {
  log() {}
}
Patched.prototype.flush = () => outer++;

class Decorated {
  log() {}
}
Decorated.seen = [];

const STAYS = [
  [
    'an outer variable',
    [
      class {
        log() {
          outer++;
        }
      },
    ],
    'outer variable "outer"',
  ],
  [
    'an outer variable in a field',
    [
      class {
        start = outer;
        log() {}
      },
    ],
    '"outer"',
  ],
  [
    'globalThis',
    [
      class {
        log() {
          globalThis.touched = true;
        }
      },
    ],
    '"globalThis"',
  ],
  [
    'a static field',
    [
      class {
        static seen = [];
        log() {}
      },
    ],
    'static state',
  ],
  [
    'a static private field',
    [
      class A {
        static #n = 0;
        log() {
          A.#n++;
        }
      },
    ],
    'static state',
  ],
  ['a static property set later', [Decorated], 'static state'],
  ['a method patched on later', [Patched], '"flush" from outside'],
  ['a parent class', [class extends DevNullLoggerSink {}], '"DevNullLoggerSink"'],
  [
    'a relative import',
    [
      class {
        async flush() {
          await import('../../support/files.ts');
        }
        log() {}
      },
    ],
    'relative',
  ],
  [
    'import.meta',
    [
      class {
        log() {
          return import.meta.dir;
        }
      },
    ],
    'import.meta',
  ],
  ['a prototype instead of a class', [Legacy], 'not part of its source'],
  [
    'an instance as argument',
    [
      class {
        log() {}
      },
      new AbortController(),
    ],
    'AbortController',
  ],
  [
    'a closure as argument',
    [
      class {
        log() {}
      },
      { on: { hit: () => outer++ } },
    ],
    '0.on.hit uses the outer variable "outer"',
  ],
  [
    'a bound function as argument',
    [
      class {
        log() {}
      },
      Legacy.bind(null),
    ],
    'no source',
  ],
  ['an instance', [new DevNullLoggerSink()], 'instance'],
  ['a function', [() => {}], 'function'],
];

describe('where a sink runs', () => {
  test('a built-in class runs in the worker', async () => {
    await using logger = new Logger().registerSink('null', DevNullLoggerSink);
    logger.info('x');
    await logger.flush();
    expect(logger.stats().sinks.null).toMatchObject({
      thread: 'worker',
      reason: 'it is built in',
      written: 1,
    });
  });

  test('a class that names its module is imported in the worker', async () => {
    const path = tempFile();
    const logger = new Logger().registerSink('module', ModuleSink, path);
    logger.info('x');
    await logger.close();
    expect(readLines(path)).toEqual([{ body: 'x', isMainThread: false }]);
  });

  test('a class that its module does not export says so', async () => {
    const logger = new Logger().registerSink('hidden', unexported());
    const { errors } = listen(logger);
    await logger.close();
    expect(errors[0].message).toContain('does not export the class Hidden');
  });

  test('a self-contained class runs in the worker, with self-contained functions as arguments', async () => {
    const path = tempFile();
    const { shape } = {
      shape(body) {
        return body.toUpperCase();
      },
    };
    const logger = new Logger().registerSink('own', SelfContained, path, shape);
    logger.info('x');
    await logger.close();
    expect(readLines(path)).toEqual([{ body: 'X', count: 1, isMainThread: false }]);
    expect(logger.stats().sinks.own.reason).toBe('it is self-contained');
  });

  test.each(STAYS)('%s keeps it on the calling thread', async (_, registration, reason) => {
    const logger = new Logger().registerSink('sink', ...registration);
    logger.info('x');
    expect(() => logger.configureSink('sink', { thread: 'worker' })).toThrow(reason);
    await logger.close();
    expect(logger.stats().sinks.sink).toMatchObject({
      thread: 'caller',
      written: 1,
      reason: expect.stringContaining(reason),
    });
  });

  test('a sink on the calling thread is called after the log call, in batches', async () => {
    const batches = [];
    await using logger = new Logger({ batchSize: 2 }).registerSink('sink', {
      log() {},
      logBatch: (records) => void batches.push(records.map(({ body }) => body)),
    });
    for (const body of [1, 2, 3]) logger.info(body);
    expect(batches).toEqual([]);
    await logger.flush();
    expect(batches).toEqual([[1, 2], [3]]);
  });

  test('a filter with an outer variable moves a running sink, and order holds', async () => {
    const path = tempFile();
    const logger = new Logger().registerSink('own', SelfContained, path);
    const wanted = ['b'];
    logger.info('a');
    logger.configureSink('own', { filter: ({ body }) => wanted.includes(body) });
    logger.info('b');
    logger.info('c');
    await logger.close();
    expect(readLines(path)).toMatchObject([
      { body: 'a', isMainThread: false },
      { body: 'b', isMainThread: true },
    ]);
    expect(logger.stats().sinks.own).toMatchObject({
      thread: 'caller',
      logged: 2,
      written: 2,
      filtered: 1,
    });
  });

  test('a format function goes to the worker only if it is self-contained', async () => {
    const [here, there] = [tempFile(), tempFile()];
    const logger = new Logger()
      .registerSink('there', FileLoggerSink, there, {
        format: ({ body }) => `${body} ${Bun.isMainThread}`,
      })
      .registerSink('here', FileLoggerSink, here, {
        format: ({ body }) => `${body} ${typeof outer}`,
      });
    logger.info('x');
    await logger.close();
    expect([there, here].map((path) => readFileSync(path, 'utf8'))).toEqual([
      'x false\n',
      'x number\n',
    ]);
    expect(logger.stats().sinks).toMatchObject({
      there: { thread: 'worker' },
      here: { thread: 'caller' },
    });
  });

  test('a subclass of a built-in sink has its own log method called', async () => {
    const path = tempFile();
    class Shouting extends FileLoggerSink {
      log(level, timestamp, body) {
        super.log(level, timestamp, body.toUpperCase());
      }
    }
    const logger = new Logger().registerSink('file', Shouting, path);
    logger.info('x');
    await logger.close();
    expect(readLines(path)).toMatchObject([{ message: 'X' }]);
  });

  test('a class whose module is the program itself does not run the program twice', async () => {
    const { stdout } = await runScript(`
      export class Own { static module = import.meta.url; log(level, time, body) { console.log(body); } }
      console.log('started');
      new Logger().registerSink('own', Own).info('logged');`);
    expect(stdout).toBe('started\nlogged\n');
  });

  test('without code generation, a self-contained class stays and the file sink still works', async () => {
    const { stdout, lines } = await runScript(
      `const logger = new Logger()
        .registerSink('file', FileLoggerSink, 'app.log')
        .registerSink('own', class { log() {} });
      logger.info('x');
      await logger.close();
      console.log(Object.values(logger.stats().sinks).map((s) => s.thread + s.written).join());`,
      { flags: ['--disallow-code-generation-from-strings'] },
    );
    expect(stdout).toBe('worker1,caller1\n');
    expect(lines()).toHaveLength(1);
  });
});
