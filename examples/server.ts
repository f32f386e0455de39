import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Logger } from 'ringlog';
import { ConsoleLoggerSink, FileLoggerSink } from 'ringlog/sinks';

const path = join(mkdtempSync(join(tmpdir(), 'ringlog-')), 'app.log');

// Coloured lines where colour is wanted, and JSON on a pipe.
const logger = new Logger({ redact: true })
  .registerSink('console', ConsoleLoggerSink, { color: Bun.enableANSIColors })
  .registerSink('file', FileLoggerSink, path);
const http = logger.child({}, { category: 'http' });
const db = logger.child({}, { category: 'db' });

const users = new Map([['/users/1', { id: 1, name: 'Ann', password: 'never logged' }]]);

function respond(pathname: string): Response {
  if (pathname === '/report') {
    throw new Error('Cannot build the report', { cause: new RangeError('No such month: 13') });
  }
  const user = users.get(pathname);
  if (!user) return new Response('Not found', { status: 404 });
  db.debug('Found {user.name}', { user });
  return Response.json({ name: user.name });
}

let requests = 0;

const server = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch: ({ method, url }) =>
    logger.withContext({ request: ++requests }, () => {
      const { pathname } = new URL(url);
      try {
        const response = respond(pathname);
        http[response.ok ? 'info' : 'warn']({ status: response.status }, '%s %s', method, pathname);
        return response;
      } catch (error) {
        http.error(error, '%s %s failed', method, pathname);
        return new Response('Sorry', { status: 500 });
      }
    }),
});

logger.success('Listening on %s', server.url);
for (const route of ['/users/1', '/users/2', '/report']) await fetch(new URL(route, server.url));
await server.stop();
await logger.close();

console.log(`\nThe same records are in ${path}, as JSON lines.`);
