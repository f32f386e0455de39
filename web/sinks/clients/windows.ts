export { EventLogLoggerSink } from '../server-only.ts';
