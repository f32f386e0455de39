/** Every export of @nowarajs/logger 1.3, from ringlog. A test also runs this file. */
import { Logger } from 'ringlog';
import { LOGGER_ERROR_KEYS } from 'ringlog/enums';
import { ConsoleLoggerSink, DevNullLoggerSink, FileLoggerSink } from 'ringlog/sinks';
import type {
  LoggerOptions,
  LoggerSink,
  LogLevels,
  SinkBodiesIntersection,
  SinkBody,
  SinkMap,
} from 'ringlog/types';

class Audit implements LoggerSink<{ user: string }> {
  log(_level: LogLevels, _timestamp: number, _body: { user: string }): void {}
}

const sinks = { audit: Audit, file: FileLoggerSink<{ id: number }> } satisfies SinkMap;
const own: SinkBody<typeof sinks, 'file'> = { id: 1 };
const both: SinkBodiesIntersection<typeof sinks, 'audit' | 'file'> = { ...own, user: 'ann' };
const options: LoggerOptions = { maxPendingLogs: 100, batchSize: 10, autoEnd: true };

const logger = new Logger(options)
  .registerSink('audit', sinks.audit)
  .registerSink('file', sinks.file, 'app.log')
  .registerSink('console', ConsoleLoggerSink<{ id: number }>)
  .registerSink('none', DevNullLoggerSink);
logger.on('onBeforeExitError', () => {});
logger.info(both);
logger.warn({ id: 2, key: LOGGER_ERROR_KEYS.SINK_LOG_ERROR } as { id: number }, ['file']);
// @ts-expect-error the file's body needs an id
export const wrong = () => logger.info({ user: 'ann' }, ['file']);
await logger.close();
