/** Makes docs/api.md from API Extractor's models, and finds what lacks a doc comment. */

/** As much of an item of the model as the page needs. */
export interface Item {
  kind: string;
  name?: string;
  docComment?: string;
  canonicalReference: string;
  isProtected?: boolean;
  isAbstract?: boolean;
  excerptTokens?: { text: string }[];
  members?: Item[];
}

const INTRODUCTION = `# API reference

Every export of every entry point. \`bun run api --update\` makes this page from the declarations.
An editor shows the same comments, and each option with its default.
`;

const isExported = ({ canonicalReference }: Item): boolean => !canonicalReference.includes('!~');
const isOptions = ({ kind, name = '' }: Item): boolean =>
  kind === 'Interface' && /Options$/.test(name);
const nameOf = ({ kind, name }: Item): string =>
  kind === 'Constructor' ? 'constructor' : (name ?? '');

/** The comment's first paragraph, on one line. */
function summaryOf({ docComment = '' }: Item): string {
  const [first = ''] = docComment
    .replace(/^\/\*\*|\*\/\s*$/g, '')
    .replace(/^ *\* ?/gm, '')
    .trim()
    .split('\n\n');
  return /^Constructs a new instance/.test(first) ? '' : first.replace(/\s+/g, ' ');
}

function signatureOf({ excerptTokens = [] }: Item): string {
  const text = excerptTokens.map((token) => token.text).join('');
  return text
    .replace(/\/\*\*.*?\*\//gs, '')
    .replace(/\s+/g, ' ')
    .replace(/^(export )?(declare )?|;$/g, '')
    .trim();
}

/** A type that is computed says less in full than its comment does. */
function shortSignatureOf(item: Item): string {
  const text = signatureOf(item);
  if (item.kind === 'Variable') return `const ${text.length > 100 ? item.name : text}`;
  return item.kind === 'TypeAlias' && text.length > 160 ? (text.split(' = ')[0] as string) : text;
}

const row = (signature: string, summary: string): string =>
  `| ${[`\`${signature.replaceAll('`', "'")}\``, summary].map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;

/** The model does not say which classes are exported as types alone. */
const TYPES_ONLY = ['ChildLogger', 'StyledText'];

function rowOf(item: Item): string {
  const isMade = !item.isAbstract && !TYPES_ONLY.includes(nameOf(item));
  const maker = isMade && item.members?.find(({ kind }) => kind === 'Constructor');
  const signature = maker
    ? signatureOf(maker).replace('constructor', `new ${item.name}`)
    : shortSignatureOf(item);
  return row(signature, summaryOf(item));
}

/** The methods and properties of the two classes that every program uses. */
function membersTable({ name, members = [] }: Item): string[] {
  const shown = members.filter(
    (member) => member.kind !== 'Constructor' && !member.isProtected && summaryOf(member),
  );
  const rows = shown.map((member) =>
    row(signatureOf(member).replace(/; set .*/, ''), summaryOf(member)),
  );
  return ['', `### Members of \`${name}\``, '', '| Member | Does |', '| --- | --- |', ...rows];
}

export function apiPage(entryPoints: Map<string, Item[]>): string {
  const sections = [...entryPoints].flatMap(([name, items]) => {
    const exported = items.filter(isExported);
    const loggers =
      name === 'ringlog'
        ? exported.filter((item) => item.kind === 'Class' && /Logger$/.test(item.name ?? ''))
        : [];
    const listed = exported.filter(
      (item) => !(item.kind === 'Interface' && item.name === 'Logger'),
    );
    return [
      '',
      `## \`${name}\``,
      '',
      '| Export | Is |',
      '| --- | --- |',
      ...listed.map(rowOf),
      ...loggers.flatMap(membersTable),
    ];
  });
  return `${INTRODUCTION}${sections.join('\n')}\n`;
}

/** Exports and options that an editor would show without a word. */
export function undocumented(items: Item[]): string[] {
  const exports = items.filter(
    (item) => isExported(item) && !(item.kind === 'Interface' && item.name === 'Logger'),
  );
  const options = items
    .filter(isOptions)
    .flatMap(({ name, members = [] }) =>
      members.map((member) => ({ ...member, name: `${name}.${nameOf(member)}` })),
    );
  return [...exports, ...options].filter((item) => summaryOf(item) === '').map(nameOf);
}
