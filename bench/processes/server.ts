/** A server that logs one record for each request, until its standard input ends. */
import { CONTENDERS } from '../contenders.ts';
import { request } from '../scenarios.ts';

const [name, path] = process.argv.slice(2);
const logger = await CONTENDERS[name]?.(path);

let count = 0;
const server = Bun.serve({
  hostname: '127.0.0.1',
  port: 0,
  fetch() {
    logger?.log(request(count), count++);
    return new Response('ok');
  },
});
console.log(server.url.href);
await Bun.stdin.text();
await server.stop(true);
await logger?.close();
console.log(JSON.stringify({ count }));
