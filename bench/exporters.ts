/** Each way to send records to a receiver, set up so that it waits for room and drops none. */
import { MESSAGE } from './scenarios.ts';

export interface Exporter {
  log(fields: object): void;
  /** Awaited after each 1,000 records. */
  pause?(count: number): Promise<unknown> | undefined;
  /** Resolves when the receiver has all. */
  flush(): Promise<unknown>;
}

type Create = (url: string) => Promise<Exporter>;

const ringlog =
  (sink: string, argumentOf: (url: string) => unknown): Create =>
  async (url) => {
    const { Logger } = await import('ringlog');
    const logger = new Logger()
      .registerSink('out', (await import('ringlog/sinks'))[sink], argumentOf(url))
      .configureSink('out', { overflow: 'wait' });
    return { log: (fields) => logger.info(fields, MESSAGE), flush: () => logger.flush() };
  };

const openTelemetry =
  (encoding: string, batch: number): Create =>
  async (url) => {
    const { OTLPLogExporter } = await import(`@opentelemetry/exporter-logs-otlp-${encoding}`);
    const { BatchLogRecordProcessor, LoggerProvider } = await import('@opentelemetry/sdk-logs');
    const processor = new BatchLogRecordProcessor({
      exporter: new OTLPLogExporter({ url: `${url}v1/logs` }),
      maxExportBatchSize: batch,
      maxQueueSize: 8192,
    });
    const provider = new LoggerProvider({ processors: [processor] });
    const logger = provider.getLogger('app');
    return {
      log: (attributes) =>
        logger.emit({ severityNumber: 9, severityText: 'INFO', body: MESSAGE, attributes }),
      // It drops when its queue is full, and has no other way to wait.
      pause: (count) => (count % 8000 === 0 ? provider.forceFlush() : undefined),
      flush: () => provider.forceFlush(),
    };
  };

export const EXPORTERS: Record<string, Create> = {
  'ringlog, HTTP': ringlog('HttpLoggerSink', (url) => url),
  'ringlog, OTLP protobuf': ringlog('OtlpLoggerSink', (endpoint) => ({ endpoint })),
  'ringlog, OTLP JSON': ringlog('OtlpLoggerSink', (endpoint) => ({
    endpoint,
    protocol: 'http/json',
  })),
  'OpenTelemetry, protobuf, batches of 512': openTelemetry('proto', 512),
  'OpenTelemetry, protobuf, batches of 2,048': openTelemetry('proto', 2048),
  'OpenTelemetry, JSON, batches of 512': openTelemetry('http', 512),
  'OpenTelemetry, JSON, batches of 2,048': openTelemetry('http', 2048),
};
