/** Both loggers as a user gets them: packed, and installed into a project of their own. */
import { readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { $ } from 'bun';
import manifest from '../../package.json';
import { inTempDir, median, ROUNDS } from '../harness.ts';
import { table, times } from '../tables.ts';

const PROJECT = join(import.meta.dir, '../..');

const PROGRAMS = {
  none: `console.log('started');`,
  ringlog: `import { Logger } from 'ringlog'; new Logger().info({ n: 1 }, 'started');`,
  pino: `import pino from 'pino'; pino().info({ n: 1 }, 'started');`,
};

async function install(folder: string, spec: string) {
  await Bun.write(join(folder, 'package.json'), '{}');
  await $`${process.execPath} add --silent ${spec}`.cwd(folder);
  const files = readdirSync(join(folder, 'node_modules'), { recursive: true, withFileTypes: true });
  const sizes = files.map((file) =>
    file.isFile() ? statSync(join(file.parentPath, file.name)).size : 0,
  );
  return sizes.reduce((sum, size) => sum + size) / 1e6;
}

/** The programs take turns. Returns the milliseconds that each logger adds to the one without. */
function addedTimes(runtime: string, folderOf: (name: string) => string) {
  const rounds = Array.from({ length: ROUNDS * 21 }, () =>
    Object.keys(PROGRAMS).map((name) => {
      const started = performance.now();
      const { stdout } = Bun.spawnSync(['sh', '-c', '"$0" main.mjs | cat', runtime], {
        cwd: folderOf(name),
      });
      if (!stdout.includes('started')) throw new Error(`${name} wrote no line`);
      return performance.now() - started;
    }),
  );
  const [none, ringlog, pino] = [0, 1, 2].map((index) =>
    median(rounds.map((round) => round[index])),
  );
  return [ringlog - none, pino - none];
}

export function startup() {
  return inTempDir(async (path) => {
    const folderOf = (name: string) => join(dirname(path), name);
    const packing = await $`npm pack --silent --pack-destination ${dirname(path)}`
      .cwd(PROJECT)
      .text();
    await $`node scripts/build.js --clean`.cwd(PROJECT);
    const tarball = join(dirname(path), packing.trim().split('\n').at(-1) as string);
    const sizes = [
      await install(folderOf('ringlog'), tarball),
      await install(folderOf('pino'), `pino@${manifest.devDependencies.pino}`),
    ];
    for (const [name, text] of Object.entries(PROGRAMS))
      await Bun.write(join(folderOf(name), 'main.mjs'), text);
    const row = (title: string, [ours, theirs]: number[]) => [
      title,
      ours,
      theirs,
      times(ours / theirs),
    ];
    return table(
      ['', 'ringlog', 'pino', 'Ratio'],
      [
        row('Added on Bun, ms', addedTimes(process.execPath, folderOf)),
        row('Added on Node, ms', addedTimes('node', folderOf)),
        row('Installed with dependencies, MB', sizes),
      ],
    );
  });
}
