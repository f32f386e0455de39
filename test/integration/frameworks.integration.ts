/** Runs the request logs' tables on Node, with Vitest in place of `bun:test`. */
import { afterAll, expect, test } from 'bun:test';
import { join } from 'node:path';
import manifest from '../../package.json';
import { NPM_INSTALL, run, Workspace, writeFiles } from '../packaging/workspace.ts';
import { PROJECT } from '../support/files.ts';

const TABLES = ['frameworks', 'options', 'node'];
const PACKAGES = Object.entries(manifest.devDependencies)
  .filter(([name]) =>
    /nestjs|koa|hono|^(express|rxjs|reflect)|telemetry\/(api|context|sdk-trace)/.test(name),
  )
  .map((entry) => entry.join('@'));
/** The tests use it, and Node 20 lacks it. */
const WITH_RESOLVERS = `Promise.withResolvers ??= () => {
  const all = {};
  return Object.assign(all, { promise: new Promise((resolve, reject) => Object.assign(all, { resolve, reject })) });
};`;

const workspace = new Workspace();
afterAll(() => workspace.remove());

test('on Node, each framework passes the tables', async () => {
  await workspace.pack();
  const project = await workspace.project(
    ...NPM_INSTALL,
    workspace.tarball,
    '--legacy-peer-deps',
    'vite@8.4.5',
    'vitest@4.1.12',
    ...PACKAGES,
  );
  for (const name of TABLES) {
    const { outputs } = await Bun.build({
      entrypoints: [join(PROJECT, 'test/src/http', `${name}.test.ts`)],
      target: 'node',
      packages: 'external',
      define: { 'import.meta.dir': JSON.stringify(project) },
      banner: WITH_RESOLVERS,
    });
    const source = (await outputs[0].text()).replaceAll('"bun:test"', '"vitest"');
    writeFiles(project, { [`${name}.test.js`]: source });
  }
  writeFiles(project, {
    'responses.js': await (
      await Bun.build({
        entrypoints: [join(PROJECT, 'test/src/http/responses.ts')],
        target: 'node',
        packages: 'external',
      })
    ).outputs[0].text(),
    'compare.js': `import { COMPARED, differencesUnder } from './responses.js';
      for (const framework of COMPARED) for (const each of await differencesUnder(framework)) console.log(framework, each);
      process.exit();`,
  });
  expect(await run(project, 'node', 'compare.js')).toMatchObject({ stdout: '', code: 0 });

  const vitest = join(project, 'node_modules/.bin/vitest');
  const { stdout, stderr, code } = await run(project, vitest, 'run', '--testTimeout=60000');
  const output = Bun.stripANSI(stdout + stderr);
  expect(code, output).toBe(0);
  expect(output).toMatch(/Test Files +3 passed/);
}, 400_000);
