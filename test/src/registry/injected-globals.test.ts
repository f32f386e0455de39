import { expect, test } from 'bun:test';
import { runScript } from '../../support/scripts.ts';

const SINK = 'class { log(_level: unknown, _time: number, body: unknown) { console.log(body); } }';

test.each([
  ['a parameter', `((console: Console) => ${SINK})(own)`, 'caller'],
  ['a lone parameter', `(console => ${SINK})(own)`, 'caller'],
  ['a parameter with a default', `(function (console = own) { return ${SINK}; })()`, 'caller'],
  ['a renamed member', `(({ out: console }) => ${SINK})({ out: own })`, 'caller'],
  ['an item', `(([console]) => ${SINK})([own])`, 'caller'],
  [
    'what was caught',
    `(() => { try { throw own; } catch (console) { return ${SINK}; } })()`,
    'caller',
  ],
  ['the global, also passed on', `(String(console), ${SINK})`, 'worker'],
])('a class whose console is %s runs on the right thread', async (_, sink, thread) => {
  const { stdout } = await runScript(`const own = { log() {} };
    const logger = new Logger().registerSink('own', ${sink});
    process.stdout.write(logger.stats().sinks.own.thread);`);
  expect(stdout).toBe(thread);
});
