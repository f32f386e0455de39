/**
 * A function's source does not say whether `crypto` in it is the global, or an import of that name.
 * This asks the scopes around the function, or else reads the file that it may be written in.
 */

import { readFileSync } from 'node:fs';
import { dirname, sep } from 'node:path';
import { IS_BUN } from '../../core/environment.ts';
import { parser, scopesOf } from './parsing.ts';

/** What these modules export under a global's name is that global. */
const SAME_AS_GLOBAL =
  /^['"](node:)?(buffer|console|perf_hooks|process|stream\/web|timers|url|util)['"]$/;
const OWN_FOLDERS = ['dist', 'features', 'src', 'core', 'worker', 'sinks', 'formats'];

/** The first of `names` that is, or may be, a variable of the program's where `code` is written. */
export function findHiddenGlobal(code: object, names: readonly string[]): string | undefined {
  if (names.length === 0) return undefined;
  try {
    return IS_BUN ? findInFiles(code, names) : findInScopes(code, names);
  } catch {
    return names[0];
  }
}

interface Property {
  name: string;
  value?: { objectId?: string; description?: string };
}

/** V8's inspector lists them exactly, and answers at once on its own thread. */
function findInScopes(code: object, names: readonly string[]): string | undefined {
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  const ask = <Answer>(method: string, parameters: object): Answer => {
    let answer: unknown;
    session.post(`Runtime.${method}`, parameters, (_, result) => {
      answer = result;
    });
    return answer as Answer;
  };
  const open = ({ value }: Partial<Property>): Property[] => {
    const parameters = { objectId: value?.objectId, ownProperties: true };
    const { result, internalProperties = [] } = ask<Record<string, Property[]>>(
      'getProperties',
      parameters,
    );
    return [...(result as Property[]), ...internalProperties];
  };
  const isGlobal = ({ name, value }: Property): boolean => {
    const functionDeclaration = `function () { return this === globalThis.${name}; }`;
    const parameters = { objectId: value?.objectId, functionDeclaration };
    return (
      ask<{ result: { value: boolean } } | undefined>('callFunctionOn', parameters)?.result
        .value === true
    );
  };
  const key = Symbol.for('ringlog.inspected');
  Reflect.set(globalThis, key, code);
  try {
    session.connect();
    const expression = "globalThis[Symbol.for('ringlog.inspected')]";
    const { result: value } = ask<{ result: NonNullable<Property['value']> }>('evaluate', {
      expression,
    });
    const scopes = open(open({ value }).find(({ name }) => name === '[[Scopes]]') as Property);
    return scopes
      .filter(({ name, value }) => /^\d/.test(name) && value?.description !== 'Global')
      .flatMap(open)
      .find((variable) => names.includes(variable.name) && !isGlobal(variable))?.name;
  } finally {
    session.disconnect();
    Reflect.deleteProperty(globalThis, key);
  }
}

/** A file counts if it has every member name that the code has, since Bun's transpiler keeps those. */
function findInFiles(code: object, names: readonly string[]): string | undefined {
  const marks = [
    ...names,
    ...(Function.prototype.toString.call(code).match(/(?<=[\w)]\.)[a-z]\w+/g) ?? []),
  ];
  const textsOf = (paths: string[]): string[] =>
    paths.map(readOrNothing).filter((text) => marks.every((mark) => text.includes(mark)));
  const isPackage = (path: string): boolean => path.includes(`${sep}node_modules${sep}`);
  const paths = loadedFiles();
  const own = textsOf(paths.filter((path) => !isPackage(path)));
  const { name } = code as { name: string };
  const named = (texts: string[]): string[] =>
    texts.filter((text) =>
      new RegExp(`(class|function|const)\\s+${RegExp.escape(name)}\\b`).test(text),
    );
  // A class that the program's own files do not declare may be a package's.
  const isForeign = own.length === 0 && name !== '';
  const texts = isForeign
    ? named(textsOf(paths.filter(isPackage)))
    : named(own).length > 0
      ? named(own)
      : own;
  return names.find((each) =>
    texts.some((text) => declares(text, each) || declaresInside(text, each)),
  );
}

/** Modules that are still being evaluated are not in the cache, but are on the stack. */
function loadedFiles(): string[] {
  const { cache } = process.getBuiltinModule('node:module').createRequire(process.execPath);
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 50;
  const onStack = String(new Error().stack).match(/(?<=\(|at )(\w:)?[/\\].*?(?=:\d+)/g) ?? [];
  Error.stackTraceLimit = stackTraceLimit;
  const root = dirname(dirname(import.meta.dir ?? ''));
  const isOurs = (path: string): boolean =>
    OWN_FOLDERS.some((name) => path.startsWith(`${root}${sep}${name}${sep}`));
  return [...new Set([Bun.main, ...onStack, ...Object.keys(cache)])].filter(
    (path) => /\.[cm]?[jt]sx?$/.test(path) && !isOurs(path),
  );
}

function declares(text: string, name: string): boolean {
  const isBound = new RegExp(
    `(?<![\\w$.]|type\\s+)${name}(?![\\w$]|\\s+as\\s|\\s*:\\s*\\w+\\s*[,}])`,
  );
  const imports = [
    ...text.matchAll(/^\s*import\s+(?!type\s)([\w$\s,{}*]+?)\s*from\s*(['"].*?['"])/gm),
  ];
  const patterns = [
    ...text.matchAll(/\b(?:const|let|var)\s*(\{[^{}]*\})\s*=\s*(?:require\((['"].*?['"])\))?/g),
  ];
  return (
    [...imports, ...patterns].some(
      ([, bound = '', from = '']) => isBound.test(bound) && !SAME_AS_GLOBAL.test(from),
    ) ||
    new RegExp(`(?<!declare )\\b(const|let|var|function|class|enum)\\s+${name}(?![\\w$])`).test(
      text,
    )
  );
}

/**
 * Whether a function or block that has functions or classes in it declares the name, as a parameter
 * for one. Only a parser can tell `(console) =>` from `wrap(console)`. It throws if the text is no program.
 */
function declaresInside(text: string, name: string): boolean {
  const mayBeBinding = new RegExp(`[([{,:.\\s]${name}\\s*(?:[,)\\]}:]|\\?:|=(?!=))`);
  if (!mayBeBinding.test(text)) return false;
  const program = parser().parse(withoutTypes(text), {
    ecmaVersion: 'latest',
    sourceType: 'module',
    ranges: true,
    allowReturnOutsideFunction: true,
  });
  const holdsCode = ({ childScopes }: { childScopes: { type: string }[] }): boolean =>
    childScopes.some((inner) => /function|class/.test(inner.type) || holdsCode(inner as never));
  return scopesOf(program).scopes.some(
    (scope) => scope.type !== 'module' && scope.set.has(name) && holdsCode(scope),
  );
}

function withoutTypes(text: string): string {
  try {
    return new Bun.Transpiler({ loader: 'ts' }).transformSync(text);
  } catch {
    return new Bun.Transpiler({ loader: 'tsx' }).transformSync(text);
  }
}

function readOrNothing(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}
