/** One call, forwarded to pino, winston and LogTape. */
import { configure, getConsoleSink, getLogger } from '@logtape/logtape';
import pino from 'pino';
import { Logger } from 'ringlog';
import { LogTapeLoggerSink } from 'ringlog/sinks/logtape';
import { PinoLoggerSink } from 'ringlog/sinks/pino';
import { WinstonLoggerSink } from 'ringlog/sinks/winston';
import winston from 'winston';

await configure({
  sinks: { console: getConsoleSink() },
  loggers: [
    { category: 'shop', sinks: ['console'] },
    { category: ['logtape', 'meta'], sinks: ['console'], lowestLevel: 'warning' },
  ],
});
const winstonLogger = winston.createLogger({ transports: [new winston.transports.Console()] });

const logger = new Logger()
  .registerSink('pino', new PinoLoggerSink(pino()))
  .registerSink('winston', new WinstonLoggerSink(winstonLogger))
  .registerSink('logtape', new LogTapeLoggerSink(getLogger('shop')));

logger.child({}, { category: 'orders' }).info('Order {id} was paid', { id: 7 });
await logger.close();
