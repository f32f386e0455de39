/** Both loggers as a user gets them: packed, and installed into a project of their own. */
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { $ } from 'bun';
import manifest from '../../package.json';
import { inTempDir, interleaved, ROUNDS } from '../harness.ts';
import { resultsTable, times } from '../tables.ts';

const PROJECT = join(import.meta.dir, '../..');

const PROGRAMS = {
  ringlog: `const { Logger } = await import('ringlog');
    const { FileLoggerSink } = await import('ringlog/sinks');
    const logger = new Logger().registerSink('file', FileLoggerSink, 'out.log');`,
  pino: `const { default: pino } = await import('pino');
    const logger = pino(pino.destination('out.log'));`,
  'pino, worker': `const { default: pino } = await import('pino');
    const logger = pino({ transport: { target: 'pino/file', options: { destination: 'out.log' } } });`,
};

const timed = (setUp: string) => `const started = performance.now();
  ${setUp}
  const readyMs = performance.now() - started;
  logger.info('started');
  console.log(JSON.stringify({ readyMs, loggedMs: performance.now() - started }));`;

async function install(folder: string, spec: string) {
  await Bun.write(join(folder, 'package.json'), '{}');
  await $`${process.execPath} add --silent ${spec}`.cwd(folder);
  const files = readdirSync(join(folder, 'node_modules'), { recursive: true, withFileTypes: true });
  const sizes = files.map((file) =>
    file.isFile() ? statSync(join(file.parentPath, file.name)).size : 0,
  );
  return sizes.reduce((sum, size) => sum + size) / 1e6;
}

export function startup() {
  return inTempDir(async (path) => {
    const folderOf = (name: string) => join(dirname(path), name.split(',')[0]);
    const packing = await $`npm pack --silent --pack-destination ${dirname(path)}`
      .cwd(PROJECT)
      .text();
    const tarball = join(dirname(path), packing.trim().split('\n').at(-1) as string);
    const installedMb = {
      [folderOf('ringlog')]: await install(folderOf('ringlog'), tarball),
      [folderOf('pino')]: await install(folderOf('pino'), `pino@${manifest.devDependencies.pino}`),
    };
    const measure = async (name: string) => {
      const folder = folderOf(name);
      await Bun.write(join(folder, 'main.js'), timed(PROGRAMS[name]));
      const figures = await $`${process.execPath} main.js`.cwd(folder).json();
      return { ...figures, installedMb: installedMb[folder] };
    };
    const results = await interleaved(Object.keys(PROGRAMS), measure, ROUNDS * 21);
    const table = resultsTable(results, {
      readyMs: 'Import and set-up, ms',
      loggedMs: 'With the first call, ms',
      installedMb: 'Installed with dependencies, MB',
    });
    const share = (peer: string, figure: string) =>
      times(results.ringlog[figure] / results[peer][figure]);
    return `${table}

Import and set-up take ${share('pino', 'readyMs')} pino's time. With the first call, which starts the thread, it is ${share('pino', 'loggedMs')},
or ${share('pino, worker', 'loggedMs')} that of pino with a worker.`;
  });
}
