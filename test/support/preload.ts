import { afterAll } from 'bun:test';
import { join } from 'node:path';
import { PROJECT, removeTempDirs } from './files.ts';

for (const name of ['LOG_LEVEL', 'LOG_JSON', 'LOG_JSON_PRETTY', 'NO_COLOR', 'FORCE_COLOR']) {
  delete process.env[name];
}

// Bun prefers a build to the sources, so one that is out of date would hide every later edit.
const built = Bun.file(join(PROJECT, 'src/index.js'));
if (await built.exists()) {
  const sources = new Bun.Glob('{src,worker,sinks,formats,core}/**/*.ts');
  for (const path of sources.scanSync({ cwd: PROJECT, absolute: true })) {
    if (Bun.file(path).lastModified > built.lastModified) {
      throw new Error(`${path} is newer than the build. Run "bun run clean" or "bun run build".`);
    }
  }
}

afterAll(removeTempDirs);
