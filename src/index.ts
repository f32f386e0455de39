export { LoggerError } from '../core/errors.ts';
export type { ChildLogger } from './child-logger.ts';
export { Logger } from './logger.ts';
