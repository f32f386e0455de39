/** Request logging for Bun.serve. It sends itself three requests, and ends. */
import { Logger } from 'ringlog';
import { addRequestFields, logRequests } from 'ringlog/http';

const logger = new Logger();

const server = Bun.serve(
  logRequests(
    logger,
    {
      hostname: '127.0.0.1',
      port: 0,
      routes: {
        '/health': () => new Response('ok'),
        '/users/:id': (request) => {
          logger.debug('Loading user {id}', { id: request.params.id });
          addRequestFields({ cache: 'miss' });
          return Response.json({ id: request.params.id });
        },
        '/orders': {
          POST: () => {
            throw new Error('The order book is closed');
          },
        },
      },
    },
    { skip: ['/health'] },
  ),
);

const traceparent = '00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01';
await fetch(`${server.url}health`);
await fetch(`${server.url}users/7`, { headers: { traceparent } });
await fetch(`${server.url}orders`, { method: 'POST' });

await server.stop();
await logger.close();
