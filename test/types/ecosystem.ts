import Fastify from 'fastify';
import { pinoHttp } from 'pino-http';
import { Logger } from 'ringlog';
import { createParser } from 'ringlog/formats';
import { asPino } from 'ringlog/pino';

const logger = new Logger({ tags: ['api'], context: { region: 'eu' }, location: true });
pinoHttp({ logger: asPino(logger) });
Fastify({ loggerInstance: asPino(logger) }).log.info('ready');
logger.level = 'silent';
logger.child('[a] ').child({ id: 1 }, '[b] ').warning('slow');
// @ts-expect-error a level is text
logger.level = 30;

const parsed = createParser({
  width: { next: (word) => Number(word) || null },
  bold: { default: true },
})('');
parsed satisfies { width?: number; bold?: boolean; rest: string };
// @ts-expect-error it is not in the configuration
parsed.height;
