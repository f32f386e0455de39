/** The packed package in TypeScript projects, with the oldest compiler and the newest. */
import { afterAll, beforeAll, describe, expect, test } from 'bun:test';
import { cpSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import manifest from '../../package.json';
import { LIBRARY, TYPED_CALLS } from '../packaging/programs.ts';
import {
  BUN,
  NPM_INSTALL,
  programIn,
  run,
  succeed,
  Workspace,
  writeFiles,
} from '../packaging/workspace.ts';
import { chainOf, expectHelpfulMessages, WRONG_CALLS } from '../support/compiler-messages.ts';
import { PROJECT, readLines } from '../support/files.ts';
import { EVERY_ENTRY, QUEUE, QUEUE_USER, REEXPORTS } from './typescript-programs.ts';

const PACKAGES = [
  'typescript-oldest@npm:typescript@5.4.2',
  `typescript-newest@npm:typescript@${manifest.devDependencies.typescript}`,
  '@types/node@20.19.43',
];
const BUN_TYPES_PACKAGE = `bun-types@${manifest.devDependencies['bun-types']}`;

const workspace = new Workspace();
let project: string;
/** Apart, because Bun's types need a newer `@types/node`. */
let bunProject: string;

beforeAll(async () => {
  await workspace.pack();
  [project, bunProject] = await Promise.all([
    workspace.project(...NPM_INSTALL, workspace.tarball, ...PACKAGES),
    workspace.project(BUN, 'add', '--linker=isolated', workspace.tarball, BUN_TYPES_PACKAGE),
  ]);
}, 400_000);

afterAll(() => workspace.remove());

/** Compiles the files at the top of `dir` into `out`, with declarations. */
function compile(dir: string, compiler: string, options: object) {
  const compilerOptions = {
    strict: true,
    declaration: true,
    outDir: 'out',
    target: 'es2022',
    lib: ['es2022'],
    types: ['node'],
    skipDefaultLibCheck: true,
    ...options,
  };
  writeFiles(dir, { 'tsconfig.json': JSON.stringify({ compilerOptions, include: ['*.ts'] }) });
  const tsc = join(project, `node_modules/typescript-${compiler}/bin/tsc`);
  return run(dir, 'node', tsc);
}

async function expectCompiled(dir: string, compiler: string, options: object) {
  expect(await compile(dir, compiler, options)).toMatchObject({ stdout: '', code: 0 });
}

test('the project has no client library whose types could stand in', () => {
  const peers = Object.keys(manifest.peerDependencies);
  expect(peers.filter((name) => existsSync(join(project, 'node_modules', name)))).toEqual([]);
});

const BUNDLER = { module: 'esnext', moduleResolution: 'bundler' };
const BUN_TYPES = { types: ['bun-types'] };

test.each([
  ['oldest', 'commonjs', { module: 'commonjs' }],
  ['oldest', 'commonjs', { module: 'node16' }],
  ['oldest', 'module', { module: 'nodenext' }],
  ['oldest', 'module', BUNDLER],
  // Bun's own types have errors under this compiler.
  ['oldest', 'commonjs', { module: 'commonjs', ...BUN_TYPES, skipLibCheck: true }],
  ['newest', 'commonjs', { module: 'commonjs' }],
  ['newest', 'commonjs', { module: 'node16' }],
  ['newest', 'commonjs', { module: 'nodenext', ...BUN_TYPES }],
  ['newest', 'module', { module: 'node16' }],
  ['newest', 'module', { module: 'nodenext' }],
  ['newest', 'module', BUNDLER],
  ['newest', 'module', { module: 'preserve', ...BUN_TYPES }],
])('the %s compiler builds a %s project with %j, and it runs', async (compiler, type, options) => {
  const dir = programIn('types' in options ? bunProject : project, {
    'package.json': JSON.stringify({ type }),
    'app.ts': EVERY_ENTRY,
    'calls.ts': TYPED_CALLS,
    'exports.ts': LIBRARY,
    'reexports.ts': REEXPORTS,
  });
  await expectCompiled(dir, compiler, options);

  for (const runtime of ['node', BUN]) {
    const result = await succeed(dir, runtime, 'out/app.js');
    expect(result).toMatchObject({ stdout: 'worker ringlog/types\n', stderr: '' });
  }
  expect(readLines(join(dir, 'app.log'))).toMatchObject(Array(2).fill({ message: 'Hello 1' }));

  // Whoever reads these declarations may go by `exports`, which hides every other path.
  for (const name of ['exports', 'reexports']) {
    const declarations = readFileSync(join(dir, `out/${name}.d.ts`), 'utf8');
    expect(declarations).toContain('"ringlog/internal/');
    expect(declarations).not.toMatch(/dist\/|node_modules|\.cjs/);
  }
});

describe.each(['oldest', 'newest'])('the %s compiler', (compiler) => {
  const options = { module: 'nodenext', lib: ['esnext'], declaration: false, skipLibCheck: true };

  test.each(['bodies.ts', 'typed-events.ts'])('takes and refuses the calls of %s', async (name) => {
    const source = readFileSync(join(PROJECT, 'test/types', name), 'utf8');
    await expectCompiled(programIn(project, { [name]: source }), compiler, options);
  });

  test('says which field or sink name is wrong', async () => {
    const dir = programIn(project, { 'main.ts': WRONG_CALLS });
    expectHelpfulMessages((await compile(dir, compiler, options)).stdout);
  });

  test('takes a hundred chained sinks', async () => {
    await expectCompiled(programIn(project, { 'main.ts': chainOf(100) }), compiler, options);
  });
});

describe("a library takes the program's logger", () => {
  /** TypeScript takes two copies of the same version for one. */
  function installOtherVersion(dir: string) {
    const copy = join(dir, 'node_modules/ringlog');
    cpSync(join(project, 'node_modules/ringlog'), copy, { recursive: true });
    const installed = JSON.parse(readFileSync(join(copy, 'package.json'), 'utf8'));
    writeFiles(copy, { 'package.json': JSON.stringify({ ...installed, version: '0.0.1' }) });
  }

  test.each([
    ['oldest', 'module', 'module', true],
    ['oldest', 'commonjs', 'commonjs', true],
    ['oldest', 'module', 'commonjs', true],
    ['newest', 'module', 'module', true],
    ['newest', 'module', 'commonjs', true],
    ['newest', 'module', 'commonjs', false],
  ])(
    'with the %s compiler, from %s to %s, installed twice: %p',
    async (compiler, programType, libraryType, isInstalledTwice) => {
      const dir = programIn(project, {
        'package.json': JSON.stringify({ type: programType }),
        'app.ts': QUEUE_USER,
        'queue/package.json': `{ "type": "${libraryType}", "main": "out/index.js" }`,
        'queue/index.ts': QUEUE,
      });
      const library = join(dir, 'queue');
      if (isInstalledTwice) installOtherVersion(library);
      const options = { module: 'node16', skipLibCheck: true };
      await expectCompiled(library, compiler, options);
      mkdirSync(join(dir, 'node_modules'));
      renameSync(library, join(dir, 'node_modules/queue'));
      await expectCompiled(dir, compiler, options);

      // `import` and `require` load the same files.
      const copies = isInstalledTwice ? 'two copies' : 'one copy';
      for (const runtime of ['node', BUN]) {
        const result = await succeed(dir, runtime, 'out/app.js');
        expect(result).toMatchObject({ stdout: `${copies} true\n`, stderr: '' });
        for (const file of ['app.log', 'audit.log']) {
          expect(readLines(join(dir, file))).toMatchObject([
            { message: 'Queued', category: 'queue', requestId: 'r1', seenId: 'r1' },
            { message: 'request completed', requestId: 'r1', job: 'a' },
            { message: 'Queued', category: 'queue', requestId: 'r2', seenId: 'r2' },
            { message: 'request completed', requestId: 'r2', job: 'b' },
          ]);
          rmSync(join(dir, file));
        }
      }
    },
  );
});
