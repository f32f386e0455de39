import { readFileSync } from 'node:fs';
import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
import { MemoryLoggerSink } from 'ringlog/testing';
import { parseLines, tempFile } from './files.ts';

export const MODES = ['worker', 'inline'] as const;

export const range = (count: number) => Array.from({ length: count }, (_, index) => index);

/** A logger with a file sink and a memory sink, and the events that it raises. */
export function setUp(options = {}, fileOptions = {}) {
  const path = tempFile();
  const memory = new MemoryLoggerSink();
  const logger = new Logger(options)
    .registerSink('file', FileLoggerSink, path, fileOptions)
    .registerSink('memory', memory);
  const text = async () => {
    await logger.flush();
    return readFileSync(path, 'utf8');
  };
  return {
    logger,
    path,
    memory,
    ...listen(logger),
    text,
    /** The file's lines, without `time` and `level`. */
    lines: async () => parseLines(await text()).map(({ time: _, level: __, ...rest }) => rest),
    bodies: async () => {
      await logger.flush();
      return memory.records.map(({ body }) => body);
    },
    [Symbol.asyncDispose]: () => logger.close(),
  };
}

export function listen(logger) {
  const errors = [];
  const drops = [];
  logger.on('sinkError', (error) => errors.push(error));
  logger.on('registerSinkError', (error) => errors.push(error));
  logger.on('drop', (drop) => drops.push(drop));
  return { errors, drops };
}
