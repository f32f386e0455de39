/** The service's one logger. Free records go to the console, and audit events to a file. */
import { Logger } from 'ringlog';
import { ConsoleLoggerSink, FileLoggerSink } from 'ringlog/sinks';

export type Audit =
  | { type: 'login'; user: string }
  | { type: 'denied'; path: string }
  | { type: 'refund'; orderId: number; cents: number };

export const logger = new Logger({ level: process.env.LOG_LEVEL ?? 'http', levels: { http: 25 } })
  .registerSink('console', ConsoleLoggerSink)
  .registerSink('audit', FileLoggerSink<Audit>, 'audit.log')
  .configureSink('audit', { explicit: true });
