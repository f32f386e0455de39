// What few programs need, for `onDemand` to load. This file is CommonJS, and the build leaves it as
// it is, because a literal `require` is the one synchronous load that an app's bundler follows.

exports.loadParser = () => require('acorn');

exports.loadScopeAnalyser = () => require('eslint-scope');

exports.loadSchemaCompiler = () => require('fast-json-stringify');

// The build stores code that few programs need as Brotli in base64, which is a third of its size.
exports.decompress = (text) =>
  process
    .getBuiltinModule('node:zlib')
    .brotliDecompressSync(Buffer.from(text, 'base64'))
    .toString();

exports.loadWorkerSource = () => {
  // The `try` is what lets a copy of ringlog that was never built be bundled.
  try {
    return exports.decompress(require('../dist/worker-source.cjs'));
  } catch {
    return undefined;
  }
};

// A sink's module is named at run time. The comments keep an app's bundler from guessing at it.
exports.importByUrl = (url) => import(/* webpackIgnore: true */ /* @vite-ignore */ url);
