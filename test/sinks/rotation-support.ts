import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { parseLines } from '../support/files.ts';
import { runScript } from '../support/scripts.ts';

export const namesIn = (folder: string) => readdirSync(folder).sort();

export function recordsIn(folder: string, name: string) {
  const bytes = readFileSync(join(folder, name));
  return parseLines((name.endsWith('.gz') ? gunzipSync(bytes) : bytes).toString());
}

/** The `n` of each record, by file name. */
export const contentsOf = (folder: string) =>
  Object.fromEntries(
    namesIn(folder).map((name) => [name, recordsIn(folder, name).map(({ n }) => n)]),
  );

/** The `n` of every record, with the files in the order of their names. */
export const numbersIn = (folder: string) => Object.values(contentsOf(folder)).flat();

/** Runs a program with a `logger` on logs/app.log, and `at(time, n)` to log with a set clock. */
export async function runRotating(mode: string, rotate: string, body: string, options = {}) {
  const result = await runScript(
    `const logger = new Logger({ mode: '${mode}' })
       .registerSink('file', FileLoggerSink, 'logs/app.log', { rotate: ${rotate} });
     const at = (time, n) => { Date.now = () => Date.parse(time); logger.info({ n }); };
     ${body}`,
    { env: { TZ: 'UTC' }, ...options },
  );
  return { ...result, logs: join(result.dir, 'logs') };
}
