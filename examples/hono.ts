/** Request logging for Hono. */
import { Hono } from 'hono';
import { Logger } from 'ringlog';
import { addRequestFields, honoLogger } from 'ringlog/http';
import { ConsoleLoggerSink } from 'ringlog/sinks';

const logger = new Logger().registerSink('console', ConsoleLoggerSink);

const app = new Hono().use(honoLogger(logger, { query: true })).get('/search', (context) => {
  logger.debug('Searching');
  addRequestFields({ hits: 0 });
  return context.json([]);
});

await app.request('/search?q=rings&api_key=kept-out-of-the-log');
await app.request('/missing');
await logger.close();
