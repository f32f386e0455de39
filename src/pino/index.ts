export { asPino, type PinoLogger } from './as-pino.ts';
