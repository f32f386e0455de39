import { afterAll } from 'bun:test';
import { removeTempDirs } from './files.ts';

for (const name of ['LOG_LEVEL', 'LOG_JSON', 'LOG_JSON_PRETTY', 'NO_COLOR', 'FORCE_COLOR']) {
  delete process.env[name];
}

afterAll(removeTempDirs);
