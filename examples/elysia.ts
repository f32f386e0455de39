/** Request logging for Elysia. */
import { Elysia } from 'elysia';
import { Logger } from 'ringlog';
import { currentRequestId, elysiaLogger } from 'ringlog/http';

const logger = new Logger();

const app = new Elysia()
  .use(elysiaLogger(logger))
  .decorate('shop', 'Rings & Things')
  .get('/orders/:id', ({ params, shop }) => {
    logger.debug('Loading order {id}', { id: params.id });
    return { shop, id: params.id, reference: currentRequestId() };
  });

await app.handle(new Request('http://localhost/orders/7'));
await logger.close();
