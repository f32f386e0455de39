/** Each logger, set up at its best, writing to one file. */
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { openSync, writeSync } from 'node:fs';
import { MESSAGE, REDACTED_PATHS, type Scenario, traceOf } from './scenarios.ts';

export interface Contender {
  log(fields: object, n: number): void;
  /** Resolves when all is in the file. */
  close(): Promise<unknown> | undefined;
}

type Feature = Scenario['feature'];
type Create = (path: string, feature?: Feature) => Promise<Contender>;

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

/** ringlog and pino take the same calls. */
function callsOf(logger, feature: Feature, withContext): Contender['log'] {
  if (feature === 'child') return (fields, n) => logger.child(traceOf(n)).info(fields, MESSAGE);
  if (feature === 'context')
    return (fields, n) => withContext(traceOf(n), () => logger.info(fields, MESSAGE));
  return (fields) => logger.info(fields, MESSAGE);
}

const ringlog =
  (options: (path: string) => object): Create =>
  async (path, feature) => {
    const { Logger } = await import('ringlog');
    const { FileLoggerSink } = await import('ringlog/sinks');
    const redact = feature === 'redact' && { paths: REDACTED_PATHS };
    const format = feature === 'pretty' ? ({ kind: 'pretty', color: true } as const) : undefined;
    const logger = new Logger({ redact, ...options(path) }).registerSink(
      'file',
      FileLoggerSink,
      path,
      { format },
    );
    await logger.flush();
    return {
      log: callsOf(logger, feature, (fields, action) => logger.withContext(fields, action)),
      close: () => logger.close(),
    };
  };

const pino =
  (
    open: (pino, path: string, isPretty: boolean) => Promise<[object, Contender['close']]>,
  ): Create =>
  async (path, feature) => {
    const { default: create } = await import('pino');
    const [destination, close] = await open(create, path, feature === 'pretty');
    const storage = new AsyncLocalStorage<object>();
    const options = {
      base: null,
      ...(feature === 'redact' && { redact: REDACTED_PATHS }),
      ...(feature === 'context' && { mixin: () => storage.getStore() ?? {} }),
    };
    const logger = create(options, destination as never);
    return {
      log: callsOf(logger, feature, (fields, action) => storage.run(fields, action)),
      close,
    };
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
    return [stream, ending(stream)];
  });

export const CONTENDERS: Record<string, Create> = {
  ringlog: ringlog(() => ({})),
  'ringlog, journal': ringlog((path) => ({ journal: `${path}.journal` })),
  'ringlog, inline': ringlog(() => ({ mode: 'inline' })),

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
      close: file.close,
    };
  },

  'pino, sync': sonicBoom({ sync: true }),
  'pino, buffered': sonicBoom({ sync: false, minLength: 8192 }),

  'pino, worker': pino(async (create, destination, isPretty) => {
    const transport = isPretty
      ? create.transport({ target: 'pino-pretty', options: { destination, colorize: true } })
      : create.transport({ target: 'pino/file', options: { destination } });
    await once(transport, 'ready');
    const close = () => {
      transport.ref();
      return ending(transport)();
    };
    return [transport, close];
  }),

  'pino, batching': pino(async (_, path, isPretty) => {
    const file = batchingFile(path);
    if (!isPretty) return [file, file.close];
    const prettify = (await import('pino-pretty')).prettyFactory({ colorize: true });
    return [{ write: (line) => file.write(prettify(line)) }, file.close];
  }),

  async LogTape(path, feature) {
    const logtape = await import('@logtape/logtape');
    // Its own file sink is many times slower with short lines, which it syncs to the disk one by one.
    const file = batchingFile(path);
    const formatter =
      feature === 'pretty'
        ? (await import('@logtape/pretty')).getPrettyFormatter({
            properties: true,
            timestamp: 'time',
          })
        : logtape.getJsonLinesFormatter({ properties: 'flatten' });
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
      close: () => once(logger.end(), 'finish').then(file.close),
    };
  },
};

export const PINOS = Object.keys(CONTENDERS).filter((name) => name.startsWith('pino'));
