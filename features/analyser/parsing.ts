import type { AnyNode } from 'acorn';
import type { ScopeManager } from 'eslint-scope';
import { onDemand } from '../../core/on-demand.ts';
import { loadParser, loadScopeAnalyser } from '../../core/packages.cjs';

export const parser = onDemand('parsing', loadParser);
const scopeAnalyser = onDemand('finding outer variables', loadScopeAnalyser);

/** The program has to be parsed with `ranges`. */
export function scopesOf(program: AnyNode): ScopeManager {
  const options = { ecmaVersion: 2026, sourceType: 'module', fallback: 'iteration' } as const;
  return scopeAnalyser().analyze(program as never, options);
}
