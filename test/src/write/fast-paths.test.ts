/** Each shortcut on a record's way has a slower twin, so only a count shows that it is taken. */
import { afterEach, expect, mock, spyOn, test } from 'bun:test';
import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
import { request } from '../../../bench/scenarios.ts';
import { ShapeWriter } from '../../../core/codec/shapes.ts';
import { Lane } from '../../../src/lane/lane.ts';
import { FrameQueue } from '../../../worker/delivery/frame-queue.ts';
import { readLines, tempFile } from '../../support/files.ts';
import { range } from '../../support/loggers.ts';

const COUNT = 3000;

afterEach(() => mock.restore());

async function logRequests(options = {}) {
  const path = tempFile();
  const logger = new Logger(options).registerSink('file', FileLoggerSink, path);
  await logger.flush();
  for (const n of range(COUNT)) logger.info(request(n), 'request completed');
  await logger.close();
  expect(readLines(path).length).toBe(COUNT);
}

test('a call encodes straight into the ring', async () => {
  const copying = spyOn(Lane.prototype, 'deliver');
  await logRequests();
  expect(copying).not.toHaveBeenCalled();
});

test('a busy shape gets code of its own, and a message that repeats gets an id', async () => {
  const shapes = spyOn(ShapeWriter.prototype, 'findCompiled');
  const constants = spyOn(ShapeWriter.prototype, 'constant');
  await logRequests();
  expect(shapes.mock.results.filter(({ value }) => value).length).toBeGreaterThan(COUNT / 2);
  expect(constants.mock.results.filter(({ value }) => value < 0).length).toBeLessThan(20);
});

test('a file that keeps up is written from the ring, with no backlog between', async () => {
  const queueing = spyOn(FrameQueue.prototype, 'append');
  await logRequests({ mode: 'inline' });
  expect(queueing).not.toHaveBeenCalled();
});
