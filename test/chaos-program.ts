/** One seeded run of the chaos test. It saves its plan and, last thing, its counts. */
import { writeFileSync } from 'node:fs';
import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';

let state = Math.imul(Number(process.argv[2]), 2_654_435_761) | 1;
function random(below) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % below;
}
const pick = (...choices) => choices[random(choices.length)];

class Moody {
  constructor(name) {
    this.name = name;
  }
  async log(_level, _timestamp, { i, text, dropped, acts = {} }) {
    const act = acts[this.name];
    if (act === 'throw') throw new Error('moody');
    if (act === 'stall') await Bun.sleep(20);
    if (act === 'hang') await new Promise(() => {});
    if (act === 'die' && !Bun.isMainThread) process.reallyExit(1);
    if (act === 'exit' && !Bun.isMainThread) process.exit(1);
    require('node:fs').appendFileSync(
      `${this.name}.log`,
      `${JSON.stringify({ i, text, dropped })}\n`,
    );
  }
}

// With the defaults, and no sink on this thread, calls write straight into the ring.
const hasDefaults = process.argv[3] === 'defaults';
const options = hasDefaults
  ? {}
  : {
      mode: pick('worker', 'worker', 'worker', 'inline'),
      bufferBytes: pick(1024, 4096, 65_536),
      overflow: pick('wait', 'wait', 'drop'),
      exitTimeout: 1000,
    };
const logger = new Logger(options)
  .registerSink('file', FileLoggerSink, 'file.log')
  .registerSink('far', Moody, 'far');
if (!hasDefaults) {
  logger.registerSink('near', new Moody('near'));
  for (const name of ['far', 'near']) {
    logger.configureSink(name, {
      maxBacklogBytes: pick(2000, 1e6),
      overflow: pick('wait', 'drop'),
      stallTimeout: 50,
    });
  }
}
const sinks = Object.keys(logger.stats().sinks);
const sent = { file: 0, far: 0, near: 0 };
const reported = { file: 0, far: 0, near: 0 };
let deaths = 0;
logger.on('drop', ({ sinkName, count }) => (reported[sinkName] += count));
logger.on(
  'sinkError',
  ({ code }) => (deaths += code === 'WORKER_DIED' || code === 'SINK_DISABLED' ? 1 : 0),
);

const ending = pick('close', 'natural', 'exit', 'throw');
const ACTS = ['throw', 'throw', 'stall', 'stall', 'die', 'exit', hasDefaults ? '' : 'hang'];
// Enough records to go around the ring.
const scale = hasDefaults ? 12 : 1;
const rarely = () => (random(150 * scale) === 0 ? pick(...ACTS) : '');
for (let i = 0, count = 1 + random(1500 * scale); i < count; i++) {
  const targets = random(4 * scale) === 0 ? [pick(...sinks)] : [];
  for (const name of targets.length > 0 ? targets : sinks) sent[name]++;
  const text = `${i}é😀`.repeat(pick(0, 1, 1, 3, 10, 40, 400));
  logger.info({ i, text, acts: { far: rarely(), near: rarely() } }, targets);
  if (random(100) === 0) await Bun.sleep(random(3));
  if (random(500) === 0) void logger.flush();
}

process.on('exit', () => {
  writeFileSync(
    'result.json',
    JSON.stringify({ options, ending, sent, reported, deaths, ...logger.stats() }),
  );
});
if (ending === 'close') await logger.close();
if (ending === 'exit') process.exit(0);
if (ending === 'throw') throw new Error('the end');
