/** Calls at an own level and to an explicit sink, in turns with ordinary ones of the same logger. */
import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
import { median } from '../harness.ts';
import { MESSAGE, request } from '../scenarios.ts';

const CALLS = 2048;
const TURNS = 300;

const logger = new Logger({ level: 'http', levels: { http: 25 } })
  .registerSink('app', FileLoggerSink, '/dev/null')
  .registerSink('audit', FileLoggerSink, '/dev/null')
  .configureSink('audit', { explicit: true });
const audit = logger.to('audit');
const records = Array.from({ length: CALLS }, (_, n) => request(n));

const LOOPS = {
  ordinary() {
    for (const record of records) logger.info(MESSAGE, record);
  },
  own() {
    for (const record of records) logger.http(MESSAGE, record);
  },
  explicit() {
    for (const record of records) audit.info(MESSAGE, record);
  },
};

const costs = {};
for (let turn = 0; turn < TURNS; turn++) {
  for (const [name, loop] of Object.entries(LOOPS)) {
    const start = performance.now();
    loop();
    const called = performance.now();
    logger.flushSync();
    costs[`${name}Call`] ??= [];
    costs[`${name}Call`].push(called - start);
    costs[`${name}Written`] ??= [];
    costs[`${name}Written`].push(performance.now() - start);
  }
}
const medians = Object.entries(costs).map(([key, times]) => [key, median(times as number[])]);
console.log(JSON.stringify(Object.fromEntries(medians)));
