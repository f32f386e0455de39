import { invalidOption } from '../../core/options.ts';
import { type Path, parsePath, WILDCARD } from '../../core/text/path.ts';

export type Choice = { literal: string } | { path: Path };

/** `{choice ?? choice : directives}` */
export interface Placeholder {
  /** The first choice, as it was written. */
  name: string;
  choices: Choice[];
  directives: string;
}

const QUOTED = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;

export function parseTemplate(template: string): (string | Placeholder)[] {
  const pieces = new RegExp(String.raw`[^{}]+|\{\{|\}\}|\{((?:${QUOTED}|[^{}"'])*)\}|[{}]`, 'gs');
  return Array.from(template.matchAll(pieces), ({ 0: piece, 1: inside, index }) => {
    const fail = (problem: string): never => {
      throw invalidOption(`The template has ${problem} at column ${index + 1}.`);
    };
    if (inside !== undefined) return parsePlaceholder(inside, fail);
    if (piece === '{' || piece === '}') fail(`an unmatched "${piece}" (double it to print one)`);
    return piece === '{{' || piece === '}}' ? piece.slice(1) : piece;
  });
}

function parsePlaceholder(inside: string, fail: (problem: string) => never): Placeholder {
  const sources = [''];
  let directives = '';
  for (const { 0: piece, index } of inside.matchAll(new RegExp(`${QUOTED}|\\?\\?|.`, 'gs'))) {
    if (piece === ':') {
      directives = inside.slice(index + 1);
      break;
    }
    sources.push(piece === '??' ? '' : sources.pop() + piece);
  }
  const names = sources.map((source) => source.trim());
  const choices = names.map((name): Choice => {
    if (/^-?\d+(?:\.\d+)?$/.test(name)) return { literal: name };
    // A quoted literal has the escapes of a quoted key.
    const isQuoted = /^["']/.test(name);
    const path = parsePath(isQuoted ? `[${name}]` : name);
    const hasSpace = /\s/.test(name.replace(/\[.*\]/s, ''));
    if (!path || path.includes(WILDCARD) || (isQuoted ? path.length > 1 : hasSpace)) {
      return fail(`"{${inside}}", in which "${name}" is neither a path nor a quoted text,`);
    }
    return isQuoted ? { literal: path[0] as string } : { path };
  });
  return { name: names[0] as string, choices, directives };
}
