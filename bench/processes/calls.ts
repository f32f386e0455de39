/** Single calls of one logger, timed by mitata, and the memory that they allocate. */
import { heapStats } from 'bun:jsc';
import { measure } from 'mitata';
import { batchingFile } from '../contenders.ts';
import { MESSAGE, request } from '../scenarios.ts';

const CALLS = 1024;
const [name] = process.argv.slice(2);

/** Each throws its output away, so that no disk can hold the calls up. */
const LOGGERS = {
  async ringlog() {
    const { Logger } = await import('ringlog');
    const { DevNullLoggerSink } = await import('ringlog/sinks');
    const logger = new Logger({ level: 'info', location: name.endsWith('location') }).registerSink(
      'none',
      DevNullLoggerSink,
    );
    await logger.flush();
    return logger;
  },
  pino: async () => (await import('pino')).default({ base: null }, batchingFile('/dev/null')),
};

const logger = await LOGGERS[name.split(',')[0]]();
const records = Array.from({ length: CALLS }, (_, n) => request(n));
const LOOPS = {
  disabledNs() {
    for (let n = 0; n < CALLS; n++) logger.debug(records[n], MESSAGE);
  },
  textNs() {
    for (let n = 0; n < CALLS; n++) logger.info(MESSAGE);
  },
  childNs() {
    for (let n = 0; n < CALLS; n++) logger.child({ n }).debug(MESSAGE);
  },
};

const figures = {};
for (const [key, loop] of Object.entries(LOOPS)) {
  // mitata computes parameters outside the timed part, and so each loop starts with an empty ring.
  const { p50 } = await measure(function* () {
    yield { 0: () => logger.flushSync?.(), bench: (_drained) => loop() };
  });
  figures[key] = p50 / CALLS;
}

function logRequests() {
  for (let n = 0; n < CALLS; n++) logger.info(records[n], MESSAGE);
}
for (let round = 0; round < (name.endsWith('location') ? 20 : 500); round++) logRequests();

// Few enough calls that no collection runs between the counts. Counting allocates too.
function objectsMadeBy(action) {
  Bun.gc(true);
  const count = () => Object.values(heapStats().objectTypeCounts).reduce((a, b) => a + b);
  const before = count();
  action();
  return count() - before;
}
const made = objectsMadeBy(() => {
  for (let round = 0; round < 2; round++) logRequests();
});
const objects = Math.max(0, Math.round(((made - objectsMadeBy(() => {})) / (2 * CALLS)) * 10) / 10);
console.log(JSON.stringify({ ...figures, objects }));
