export { ConsoleLoggerSink, type ConsoleSinkOptions } from './console.ts';
export { DevNullLoggerSink } from './dev-null.ts';
export { FileLoggerSink, type FileSinkOptions } from './file.ts';
export * from './network/index.ts';
export { StreamLoggerSink, type StreamSinkOptions } from './stream.ts';
