export { LoggerError } from '../core/errors.ts';
export { captureConsole } from './capture-console.ts';
export type { ChildLogger } from './child-logger.ts';
export { Logger } from './logger.ts';
