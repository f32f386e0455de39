/** Each logger, set up at its best, writing to one file. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { openSync, writeSync } from 'node:fs';
import { CheckingSink } from './checking-sink.ts';
import { loadRinglog } from './checkouts.ts';
import { callOf, MESSAGE, SCENARIOS, type Scenario } from './scenarios.ts';

export interface Contender {
  log(data, n: number): void;
  /** Resolves when all is in the file. */
  flush(): Promise<unknown> | undefined;
  close(): Promise<unknown> | undefined;
}

type Create = (path: string, scenario?: Scenario) => Promise<Contender>;

export const STDOUT = '/dev/stdout';
const PINO_SECRETS = ['password', 'token', 'user.password', 'headers.authorization'];

/** Gathers 64 KiB of text for each `writeSync`. */
export function batchingFile(path: string) {
  const fd = openSync(path, 'a');
  let batch = '';
  const close = () => {
    writeSync(fd, batch);
    batch = '';
    return undefined;
  };
  const write = (line: string) => {
    batch += line;
    if (batch.length >= 65_536) close();
  };
  return { write, close };
}

const ringlog =
  (checkout: string, options: (path: string) => object = () => ({})): Create =>
  async (path, scenario = SCENARIOS.request) => {
    const { Logger, ConsoleLoggerSink, FileLoggerSink } = await loadRinglog(checkout);
    const { redact, format, setUp } = scenario;
    const mode = setUp === 'inline' ? setUp : undefined;
    const logger = new Logger({ redact, mode, ...options(path) });
    if (setUp === 'pipe') logger.registerSink('console', ConsoleLoggerSink);
    else if (setUp !== 'class') logger.registerSink('file', FileLoggerSink, path, { format });
    else logger.registerSink('own', CheckingSink, path).configureSink('own', { overflow: 'wait' });
    await logger.flush();
    const call = callOf(scenario);
    return {
      log: (data, n) => call(logger, data, n),
      flush: () => logger.flush(),
      close: () => logger.close(),
    };
  };

const pino =
  (
    open: (
      pino,
      path: string,
      isPretty: boolean,
    ) => Promise<[object, Contender['flush'], Contender['close']?]>,
  ): Create =>
  async (path, scenario = SCENARIOS.request) => {
    const { default: create } = await import('pino');
    const { redact, setUp } = scenario;
    const isPretty = scenario === SCENARIOS.pretty;
    const [destination, flush, close = flush] = await open(
      create,
      setUp === 'pipe' ? STDOUT : path,
      isPretty,
    );
    const storage = new AsyncLocalStorage<object>();
    const options = {
      base: null,
      ...(redact && { redact: PINO_SECRETS }),
      ...(setUp === 'context' && { mixin: () => storage.getStore() ?? {} }),
    };
    const logger = Object.assign(create(options, destination as never), {
      withContext: (fields, action) => storage.run(fields, action),
    });
    const call = scenario.pinoCall ?? callOf(scenario);
    return { log: (data, n) => call(logger, data, n), flush, close };
  };

const ending = (stream) => () => {
  const closed = once(stream, 'close');
  stream.end();
  return closed;
};

const sonicBoom = (options: object) =>
  pino(async (create, dest) => {
    const stream = create.destination({ dest, ...options });
    if (stream.fd < 0) await once(stream, 'ready');
    const flush = () => (stream.sync ? undefined : new Promise((resolve) => stream.flush(resolve)));
    return [stream, flush, ending(stream)];
  });

export const CONTENDERS: Record<string, Create> = {
  ringlog: ringlog('ringlog'),
  baseline: ringlog('baseline'),
  'ringlog, journal': ringlog('ringlog', (path) => ({ journal: `${path}.journal` })),

  async bare(path) {
    const file = batchingFile(path);
    return {
      log(fields) {
        // The fields are fresh, so adding to them is the cheapest way to a whole line.
        fields.time = Date.now();
        fields.level = 'INFO';
        fields.message = MESSAGE;
        file.write(`${JSON.stringify(fields)}\n`);
      },
      flush: file.close,
      close: file.close,
    };
  },

  'pino, sync': sonicBoom({ sync: true }),
  'pino, buffered': sonicBoom({ sync: false, minLength: 8192 }),

  'pino, worker': pino(async (create, destination) => {
    const transport = create.transport({ target: 'pino/file', options: { destination } });
    await once(transport, 'ready');
    const close = () => {
      transport.ref();
      return ending(transport)();
    };
    return [transport, () => void transport.flushSync(), close];
  }),

  'pino, batching': pino(async (_, path, isPretty) => {
    const file = batchingFile(path);
    if (!isPretty) return [file, file.close];
    const prettify = (await import('pino-pretty')).prettyFactory({ colorize: true });
    return [{ write: (line) => file.write(prettify(line)) }, file.close];
  }),

  async LogTape(path) {
    const logtape = await import('@logtape/logtape');
    // Its own file sink is many times slower with short lines, which it syncs to the disk one by one.
    const file = batchingFile(path);
    const formatter = logtape.getJsonLinesFormatter({ properties: 'flatten' });
    await logtape.configure({
      sinks: { file: (record) => file.write(formatter(record)) },
      loggers: [
        { category: 'app', sinks: ['file'] },
        { category: ['logtape', 'meta'], lowestLevel: 'error' },
      ],
    });
    const logger = logtape.getLogger('app');
    return {
      log: (fields) => logger.info(MESSAGE, fields as never),
      flush: file.close,
      close: file.close,
    };
  },

  async winston(path) {
    const { default: winston } = await import('winston');
    const { Writable } = await import('node:stream');
    const file = batchingFile(path);
    const stream = new Writable({
      decodeStrings: false,
      write: (line, _, done) => done(file.write(line) as undefined),
    });
    const logger = winston.createLogger({
      format: winston.format.combine(winston.format.timestamp(), winston.format.json()),
      transports: [new winston.transports.Stream({ stream })],
    });
    return {
      log: (fields) => logger.info(MESSAGE, fields),
      flush: file.close,
      close: () => once(logger.end(), 'finish').then(file.close),
    };
  },
};

export const LIBRARIES = Object.keys(CONTENDERS).filter((name) => name !== 'baseline');
export const PINOS = LIBRARIES.filter((name) => name.startsWith('pino'));
