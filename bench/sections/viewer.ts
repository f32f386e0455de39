import { join } from 'node:path';
import { inTempDir, interleaved, verify } from '../harness.ts';
import { MESSAGE, request } from '../scenarios.ts';
import { lowest, resultsTable, times } from '../tables.ts';

const LINES = 500_000;
const PROJECT = join(import.meta.dir, '../..');
const PINO_PRETTY = join(PROJECT, 'node_modules/pino-pretty/bin.js');

const PINO_FLAGS = ['--colorize', '--messageKey', 'message'];

const COMMANDS = {
  ringlog: [process.execPath, join(PROJECT, 'bin/ringlog.js')],
  'pino-pretty, on Bun': [process.execPath, PINO_PRETTY, ...PINO_FLAGS],
  'pino-pretty, on Node': ['node', PINO_PRETTY, ...PINO_FLAGS],
};

export function viewer() {
  return inTempDir(async (input) => {
    const line = (_: unknown, n: number) =>
      `${JSON.stringify({ time: new Date(1_700_000_000_000 + n * 3), level: 'INFO', message: MESSAGE, ...request(n) })}\n`;
    await Bun.write(input, Array.from({ length: LINES }, line).join(''));
    const results = await interleaved(Object.keys(COMMANDS), (name) =>
      inTempDir(async (output) => {
        const started = performance.now();
        await Bun.spawn(COMMANDS[name], {
          stdin: Bun.file(input),
          stdout: Bun.file(output),
          env: { ...process.env, FORCE_COLOR: '1' },
        }).exited;
        const seconds = (performance.now() - started) / 1000;
        await verify(output, LINES, false);
        return { seconds };
      }),
    );
    return `${resultsTable(results, { seconds: 'Seconds' })}

ringlog is ${times(lowest(results, 'pino', 'seconds') / results.ringlog.seconds)} as fast.`;
  });
}
