/** Programs for the installed package. They are JavaScript, so that Node runs them too. */

const IMPORTS = `import { Logger } from 'ringlog';
import { ConsoleLoggerSink, FileLoggerSink } from 'ringlog/sinks';
import { writeFileSync } from 'node:fs';
`;

const SAVE_STATS = "writeFileSync('stats.json', JSON.stringify(logger.stats().sinks));";

export const NAMED_SINK = `import { appendFileSync } from 'node:fs';
export class NamedSink {
  static module = import.meta.url;
  log(level, time, body) { appendFileSync('named.log', JSON.stringify(body) + '\\n'); }
}`;

/** A built-in sink, a self-contained class, and a class that names its module. */
export const APP = `${IMPORTS}
import { NamedSink } from './named.js';
class OwnSink {
  log(level, time, { id }) {
    console.log(id, process.getBuiltinModule('node:worker_threads').isMainThread ? 'main' : 'worker');
  }
}
async function main() {
  const logger = new Logger()
    .registerSink('file', FileLoggerSink, 'app.log')
    .registerSink('own', OwnSink)
    .registerSink('named', NamedSink);
  logger.info('Café {id} 🙂', { id: 7 });
  await logger.flush();
  ${SAVE_STATS}
  await logger.close();
}
main();`;

/** Logs 1,000 records to a file, the console and a class that prints, and then ends so. */
export const ending = (code: string) => `${IMPORTS}
const logger = new Logger()
  .registerSink('file', FileLoggerSink, 'app.log')
  .registerSink('console', ConsoleLoggerSink)
  .registerSink('own', class { log(level, time, { n }) { console.error('own', n); } });
for (let n = 0; n < 1000; n++) logger.info({ n });
process.on('exit', () => { ${SAVE_STATS} });
${SAVE_STATS}
${code}`;

/** Its own count stops it, should each worker start another. */
export const PRELOAD = `${IMPORTS}
import { threadId } from 'node:worker_threads';
const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
if (threadId < 4) logger.info({ threadId });
await logger.flush();
if (threadId === 0) ${SAVE_STATS}`;

/** On Node the headers of a redirect cannot be changed. */
export const honoRedirect = (hono: string) => `${IMPORTS}
import { Hono } from ${JSON.stringify(hono)};
import { captureConsole } from 'ringlog';
import { honoLogger } from 'ringlog/http';
const logger = new Logger().registerSink('file', FileLoggerSink, 'app.log');
const restore = captureConsole(logger);
const app = new Hono().use(honoLogger(logger)).get('/', async () => {
  await null;
  console.info('inside');
  return Response.redirect('http://localhost/elsewhere');
});
const { status, headers } = await app.request('/', { headers: { 'x-request-id': 'r1' } });
restore();
console.log(status, headers.get('x-request-id'), headers.get('location'));
await logger.flush();
${SAVE_STATS}`;

/** The error shows that the types are real, and have not decayed to `any`. */
export const typed = (entries: string[]) => `
${entries.map((entry, index) => `export type * as entry${index} from '${entry}';`).join('\n')}
import { Logger } from 'ringlog';
import { honoLogger } from 'ringlog/http';
import { FileLoggerSink } from 'ringlog/sinks';
import type { LoggerSink, LogLevels } from 'ringlog/types';

class AuditSink implements LoggerSink<{ userId: number }> {
  log(_level: LogLevels, _time: number, _body: { userId: number }): void {}
}
const logger = new Logger()
  .registerSink('file', FileLoggerSink, 'app.log')
  .registerSink('audit', AuditSink);
logger.info({ userId: 1 });
logger.info('text', ['file']);
// @ts-expect-error
logger.info({ userId: 'one' });
// @ts-expect-error
logger.on('noSuchEvent', (text: string) => text).stats().sinks.none;
honoLogger(logger.to('file'));
`;
