import { isBuiltin } from 'node:module';
import type { AnyNode, ClassExpression } from 'acorn';
import { findHiddenGlobal } from './hidden-globals.ts';
import { parser, scopesOf } from './parsing.ts';
import { obstacleIn } from './thread-state.ts';

/**
 * Globals that mean the same on every thread. `globalThis` is not one: what is kept on it is state
 * of the calling thread.
 */
const STANDARD_GLOBALS = new Set(
  `undefined NaN Infinity isFinite isNaN parseFloat parseInt decodeURI decodeURIComponent encodeURI
  encodeURIComponent Object Function Boolean Symbol Number BigInt Math Date String RegExp Array Map
  Set WeakMap WeakSet WeakRef FinalizationRegistry ArrayBuffer SharedArrayBuffer DataView Atomics
  Int8Array Uint8Array Uint8ClampedArray Int16Array Uint16Array Int32Array Uint32Array Float32Array
  Float64Array BigInt64Array BigUint64Array JSON Promise Proxy Reflect Intl Iterator WebAssembly
  Error AggregateError EvalError RangeError ReferenceError SyntaxError TypeError URIError
  setTimeout clearTimeout setInterval clearInterval setImmediate clearImmediate queueMicrotask
  structuredClone atob btoa console performance crypto fetch Request Response Headers FormData Blob
  File URL URLSearchParams TextEncoder TextDecoder AbortController AbortSignal Event EventTarget
  ReadableStream WritableStream TransformStream CompressionStream DecompressionStream WebSocket
  BroadcastChannel MessageChannel DOMException Buffer process Bun require`.split(/\s+/),
);

const BUILT_IN_STATICS = new Set(['length', 'name', 'prototype']);

/** Source text that makes the same function on another thread, or what stands in the way. */
export type Verdict = { source: string } | { obstacle: string };

/** What the source alone says. `globals` are those that it uses, such as `fetch` and `process.env`. */
type Analysis = { source: string; globals: string[] } | { obstacle: string };

const analyses = new WeakMap<object, Analysis>();

export function judgeSource(code: object): Verdict {
  const analysis = analyses.get(code) ?? analyse(code);
  analyses.set(code, analysis);
  // Asked each time, because the program may have replaced a global since.
  const obstacle = 'globals' in analysis && analysis.globals.map(obstacleIn).find(Boolean);
  return obstacle ? { obstacle } : analysis;
}

function analyse(code: object): Analysis {
  if (!canEvaluate()) return { obstacle: 'cannot be rebuilt, as code generation is disallowed' };
  const text = Function.prototype.toString.call(code);
  // A method's source is no expression by itself.
  for (const source of [text, `Object.values({ ${text} })[0]`]) {
    const program = parse(source);
    if (!program) continue;
    const globals = outerNames(program, `(${source})`);
    const obstacle =
      findOuterVariable(globals) ??
      findOuterNode(program, false) ??
      findStateOutsideSource(code, text, program) ??
      findLookAlike(code, globals);
    return obstacle ? { obstacle } : { source, globals };
  }
  return { obstacle: 'has no source that stands alone' };
}

function canEvaluate(): boolean {
  try {
    return new Function('return true')();
  } catch {
    return false;
  }
}

function parse(source: string): AnyNode | undefined {
  const acorn = parser();
  try {
    return acorn.parse(`(${source})`, {
      ecmaVersion: 'latest',
      sourceType: 'module',
      ranges: true,
    });
  } catch {
    return undefined;
  }
}

/** Each with the member that is read from it, if there is one. */
function outerNames(program: AnyNode, source: string): string[] {
  const { globalScope } = scopesOf(program);
  return (globalScope?.through ?? []).map(({ identifier: { name, range } }) => {
    const member = /^\s*\??\.\s*(\w+)/.exec(source.slice(range?.[1]))?.[1];
    return member ? `${name}.${member}` : name;
  });
}

function findOuterVariable(names: readonly string[]): string | undefined {
  const outer = names
    .map((path) => path.split('.')[0] as string)
    .find((name) => !STANDARD_GLOBALS.has(name));
  return outer && `uses the outer variable "${outer}"`;
}

/** A variable that has a global's name, as after `import crypto from 'node:crypto'`. */
function findLookAlike(code: object, paths: readonly string[]): string | undefined {
  // `require` may only load what is built in, which any `require` does alike.
  const names = paths
    .map((path) => path.split('.')[0] as string)
    .filter((name) => !/^(undefined|require)$/.test(name));
  const hidden = findHiddenGlobal(code, [...new Set(names)]);
  return hidden && `uses "${hidden}", which may be an outer variable`;
}

/** Ties to the surrounding module that are not variables. */
function findOuterNode(node: AnyNode, hasOwnThis: boolean): string | undefined {
  if (node.type === 'ThisExpression' && !hasOwnThis) return 'uses the outer "this"';
  if (node.type === 'MetaProperty' && node.meta.name === 'import') return 'uses import.meta';
  const isRequire =
    node.type === 'CallExpression' &&
    node.callee.type === 'Identifier' &&
    node.callee.name === 'require';
  const specifier = node.type === 'ImportExpression' ? node.source : isRequire && node.arguments[0];
  if (specifier && !(specifier.type === 'Literal' && isRuntimeModule(String(specifier.value)))) {
    return 'loads a module relative to its own';
  }
  const bindsThis = hasOwnThis || /^(Function(Expression|Declaration)|ClassBody)$/.test(node.type);
  for (const child of Object.values(node).flat()) {
    const found = typeof child?.type === 'string' && findOuterNode(child, bindsThis);
    if (found) return found;
  }
  return undefined;
}

function isRuntimeModule(specifier: string): boolean {
  if (/^(node:)?process$/.test(specifier)) return false;
  return isBuiltin(specifier) || specifier === 'bun' || specifier.startsWith('bun:');
}

/** Static state would split in two, and what was patched on later is not in the source. */
function findStateOutsideSource(code: object, text: string, program: AnyNode): string | undefined {
  const [statement] = (program as AnyNode & { type: 'Program' }).body;
  const node = statement?.type === 'ExpressionStatement' ? statement.expression : undefined;
  if (node?.type === 'ClassExpression' && hasStaticState(node)) return 'has static state';

  const { prototype } = code as { prototype?: object };
  for (const owner of node?.type === 'ClassExpression' && prototype ? [code, prototype] : []) {
    for (const key of Reflect.ownKeys(owner)) {
      if (owner === code && BUILT_IN_STATICS.has(key as string)) continue;
      const { value, get, set } = Object.getOwnPropertyDescriptor(owner, key) as PropertyDescriptor;
      const member: unknown = value ?? get ?? set;
      if (
        typeof member !== 'function' ||
        !text.includes(Function.prototype.toString.call(member))
      ) {
        return owner === code ? 'has static state' : `was given "${String(key)}" from outside`;
      }
    }
  }
  return Object.keys(code).length > 0 ? 'has static state' : undefined;
}

function hasStaticState({ body }: ClassExpression): boolean {
  return body.body.some(
    (member) =>
      member.type === 'StaticBlock' || (member.type === 'PropertyDefinition' && member.static),
  );
}
