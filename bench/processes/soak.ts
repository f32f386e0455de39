/** Many records, each through a child of its own, with keys and templates never seen before. */
import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
import { peakMegabytes, turn } from '../harness.ts';
import { MESSAGE, request, traceOf } from '../scenarios.ts';

class NeverAnswers {
  log() {
    return new Promise<void>(() => {});
  }
}

const [total, path, kind] = process.argv.slice(2);
const stuck = kind === 'stuck';
const count = Number(total);
const logger = new Logger({ exitTimeout: 500 }).registerSink('file', FileLoggerSink, path, {
  rotate: { size: '100MB', keep: 1 },
});
if (stuck) logger.registerSink('stuck', NeverAnswers).on('drop', () => {});

for (let n = 0; n < count; n++) {
  const child = logger.child(traceOf(n));
  if (kind === 'distinct') child.info(`message ${n} of {total}`, { [`key${n}`]: n, total });
  else child.info(n % 100 === 0 ? { [`key${n}`]: n } : request(n), MESSAGE);
  if (n % 1000 === 0) await turn();
}
while (logger.stats().sinks.file.pending > 0) await Bun.sleep(10);

const { sinks } = logger.stats();
if (sinks.file.written !== count) throw new Error(`${sinks.file.written} of ${count} were written`);
if (stuck && sinks.stuck.dropped + sinks.stuck.pending !== count) {
  throw new Error(`The counts do not add up: ${JSON.stringify(sinks.stuck)}`);
}
console.log(JSON.stringify({ peakMb: await peakMegabytes() }));
await logger.on('sinkError', () => {}).close();
