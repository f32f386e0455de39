/**
 * Compiles a pattern for categories and tags. It matches a name and all below it (`db` matches
 * `db.pool`, not `dbx`); `*` stands for one or more segments.
 */
export function dottedMatcher(pattern: string): (name: string) => boolean {
  const wanted = pattern.split('.');
  if (!wanted.includes('*')) {
    const parent = `${pattern}.`;
    return (name) => name === pattern || name.startsWith(parent);
  }
  return (name) => {
    const segments = name.split('.');
    let reached = [0];
    for (const segment of wanted) {
      const first = reached[0];
      if (first === undefined) return false;
      reached =
        segment === '*'
          ? segments.slice(first).map((_, skipped) => first + skipped + 1)
          : reached.filter((index) => segments[index] === segment).map((index) => index + 1);
    }
    return reached.length > 0;
  };
}
