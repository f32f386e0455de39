/**
 * A server that logs each request, and one more record in its handler, to standard output. Each line
 * on its standard input makes it report its counts, and the end of that input stops it.
 */
import { AsyncLocalStorage } from 'node:async_hooks';
import { batchingFile, STDOUT } from '../contenders.ts';

let requests = 0;
const answer = (logger) => {
  logger?.info({ userId: requests & 1023, cached: false }, 'user loaded');
  requests++;
  return new Response('ok');
};

const SERVERS = {
  'no logging': async () => ({ options: { fetch: () => answer(undefined) }, close() {} }),

  async ringlog() {
    const { Logger } = await import('ringlog');
    const { logRequests } = await import('ringlog/http');
    const { ConsoleLoggerSink } = await import('ringlog/sinks');
    const logger = new Logger().registerSink('console', ConsoleLoggerSink);
    const options = logRequests(logger, { fetch: () => answer(logger) });
    return { options, close: () => logger.close() };
  },

  /** What `logRequests` does, by hand. */
  async pino() {
    const { default: pino } = await import('pino');
    const storage = new AsyncLocalStorage<string>();
    const output = batchingFile(STDOUT);
    const logger = pino({ base: null, mixin: () => ({ requestId: storage.getStore() }) }, output);
    function fetch(request: Request) {
      const started = performance.now();
      const id = request.headers.get('x-request-id') ?? crypto.randomUUID();
      return storage.run(id, () => {
        const response = answer(logger);
        const { method, url } = request;
        const path = url.slice(url.indexOf('/', 8)).split('?', 1)[0];
        const durationMs = performance.now() - started;
        logger.info({ method, path, status: response.status, durationMs }, 'request completed');
        response.headers.set('x-request-id', id);
        return response;
      });
    }
    return { options: { fetch }, close: output.close };
  },
};

const { options, close } = await SERVERS[process.argv[2]]();
const server = Bun.serve({ hostname: '127.0.0.1', port: 0, ...options });
function report() {
  const { user, system } = process.cpuUsage();
  console.error(JSON.stringify({ requests, cpuNs: (user + system) * 1000 }));
}

console.error(server.url.href);
for await (const line of console) if (line !== '') report();
await server.stop(true);
await close();
report();
