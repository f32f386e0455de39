export { LoggerError } from '../core/errors.ts';
export { captureConsole } from './api/capture-console.ts';
export type { ChildLogger } from './api/child-logger.ts';
export { getLogger, setDefaultLogger } from './api/default-logger.ts';
export type { Log } from './api/log.ts';
export { Logger } from './api/logger.ts';
