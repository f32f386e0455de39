// What few programs need, for `onDemand` to load. This file is CommonJS, and the build leaves it as
// it is, because a literal `require` is the one synchronous load that an app's bundler follows.

exports.loadParser = () => require('acorn');

exports.loadScopeAnalyser = () => require('eslint-scope');

exports.loadSchemaCompiler = () => require('fast-json-stringify');

exports.loadWorkerSource = () => {
  // The `try` is what lets a copy of ringlog that was never built be bundled.
  try {
    return require('../dist/worker-source.json');
  } catch {
    return undefined;
  }
};

// A sink's module is named at run time. The comments keep an app's bundler from guessing at it.
exports.importByUrl = (url) => import(/* webpackIgnore: true */ /* @vite-ignore */ url);
