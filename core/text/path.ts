/** An unquoted `*` in a path. */
export const WILDCARD: unique symbol = Symbol('wildcard');

export type Path = readonly (string | typeof WILDCARD)[];

const NAME = /(?:[^.[\]?]|\?(?!\.))+/y;
const BRACKET = /\[\s*(?:(\d+|\*)|"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)')\s*\]/sy;
const SEPARATOR = /\?\.|\./y;
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', b: '\b', f: '\f', v: '\v' };

/** Parses `a.b`, `a[0]`, `a["b-c"]`, `a?.b` and `a.*`. Returns `undefined` for anything else. */
export function parsePath(text: string): Path | undefined {
  const path: Path[number][] = [];
  let position = 0;
  const take = (pattern: RegExp): RegExpExecArray | null => {
    pattern.lastIndex = position;
    const match = pattern.exec(text);
    if (match) position = pattern.lastIndex;
    return match;
  };

  do {
    const mayBeName = path.length === 0 || take(SEPARATOR) !== null;
    const bracket = take(BRACKET);
    const bare = bracket ? bracket[1] : mayBeName ? take(NAME)?.[0] : undefined;
    if (bare !== undefined) path.push(bare === '*' ? WILDCARD : bare);
    else if (bracket) path.push(unescapeKey(bracket[2] ?? bracket[3] ?? ''));
    else return undefined;
  } while (position < text.length);
  return path;
}

function unescapeKey(quoted: string): string {
  return quoted.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, escaped: string) =>
    escaped.length > 1
      ? String.fromCharCode(Number.parseInt(escaped.slice(1), 16))
      : (ESCAPES[escaped] ?? escaped),
  );
}

/** Follows own properties and Map keys only, so that a path cannot reach a prototype. */
export function readPath(root: unknown, path: Path): unknown {
  let value = root;
  for (const key of path) {
    if (key === WILDCARD || value === null || value === undefined) return undefined;
    if (value instanceof Map) value = value.get(key);
    else if (value instanceof Error && key === 'name') value = value.name;
    else value = Object.hasOwn(value, key) ? (value as Record<string, unknown>)[key] : undefined;
  }
  return value;
}
