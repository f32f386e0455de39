export function loadParser(): typeof import('acorn');
export function loadScopeAnalyser(): typeof import('eslint-scope');
/** The worker and all that it imports as one text, if this copy of ringlog was built. */
export function loadWorkerSource(): string | undefined;
export function loadSchemaCompiler(): (schema: unknown) => (value: unknown) => string;
export function importByUrl(url: string): Promise<object>;
