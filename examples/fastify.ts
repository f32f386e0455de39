/** ringlog as Fastify's logger. */
import Fastify from 'fastify';
import { Logger } from 'ringlog';
import { fastifyLogger } from 'ringlog/http';

const logger = new Logger();
const app = Fastify({ loggerInstance: fastifyLogger(logger) });

app.get('/users', async (request) => {
  request.log.info({ count: 0 }, 'Listed users');
  return [];
});

await app.inject('/users');
await app.close();
await logger.close();
