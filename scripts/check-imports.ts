/**
 * Fails on an import that points up the table of folders in docs/architecture.md, on a folder that
 * the table lacks, on a circle of files, and if a plain logger would load a feature's code. Type
 * imports count too, since they tie files together for a reader. The core may name a feature's types.
 */
import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CORE_ROOTS, loadedBy } from './chunks.ts';
import { ROOT } from './entry-points.ts';

const IMPORT = /(?:from |import\(|require\()'(\.[^']+?|ringlog[^']*?)(?:\.ts)?'/g;

/** The one file outside the features that may lead to them. */
const LOADER = 'features/load.ts';
const FEATURES = /^(features|sinks\/(network|sql|rotation|clients)|formats\/(readable|helpers))\//;
/** What `ringlog/sinks` loads of the network sinks: their base class, and none of the sinks. */
const NETWORK_SINK = /^sinks\/(sql\/|network\/(http\.|loki\.|websocket\.|\w+\/))/;

const read = (file: string): string => readFileSync(join(ROOT, file), 'utf8');
const folders = [...read('docs/architecture.md').matchAll(/^\| `([\w/]+\/)` \|/gm)].map(
  ([, folder]) => folder as string,
);
const topOf = (path: string): string => `${path.split('/')[0]}/`;
const files = [...new Set(folders.map(topOf))].flatMap((top) => [
  ...new Bun.Glob(`${top}**/*.ts`).scanSync(ROOT),
]);

function importsOf(file: string): string[] {
  const paths = [...read(file).matchAll(IMPORT)].map(([, path]) => path as string);
  return paths
    .filter((path) => !path.endsWith('.cjs'))
    .map((path) => (path.startsWith('.') ? join(dirname(file), `${path}.ts`) : 'src/index.ts'))
    .filter(
      (each) => !each.startsWith('features/') || (file.startsWith('features/') && file !== LOADER),
    );
}

/** A file that lies directly in a folder with several rows belongs to all of them. */
function rowsOf(file: string): number[] {
  const row = folders.findIndex((folder) => file.startsWith(folder));
  if (row >= 0 || file.split('/').length > 2) return row >= 0 ? [row] : [];
  return [...folders.keys()].filter((each) => folders[each]?.startsWith(topOf(file)));
}

const finished = new Set<string>();

function circleFrom(file: string, trail: readonly string[]): string[] | undefined {
  if (trail.includes(file)) return [...trail.slice(trail.indexOf(file)), file];
  if (finished.has(file)) return undefined;
  finished.add(file);
  return importsOf(file)
    .map((each) => circleFrom(each, [...trail, file]))
    .find(Boolean);
}

function faultsOf(file: string): string[] {
  if (rowsOf(file).length === 0) return [`${file} is in no folder of the table`];
  const upward = importsOf(file).filter(
    (each) => Math.max(...rowsOf(each)) < Math.min(...rowsOf(file)),
  );
  const circle = circleFrom(file, []);
  return [
    ...upward.map((each) => `${file} imports ${each}, which is further up`),
    ...(circle ? [`These files import each other: ${circle.join(', ')}`] : []),
  ];
}

const missing = folders.filter((folder) => !existsSync(join(ROOT, folder)));
const faults = [...missing.map((folder) => `${folder} does not exist`), ...files.flatMap(faultsOf)];
for (const file of loadedBy(CORE_ROOTS))
  if (FEATURES.test(file) && file !== LOADER) faults.push(`A plain logger loads ${file}`);
for (const file of loadedBy(['sinks/index.ts']))
  if (NETWORK_SINK.test(file)) faults.push(`Importing ringlog/sinks loads ${file}`);
if (files.length === 0) faults.push('docs/architecture.md has no table of folders');
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
