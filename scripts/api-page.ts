/** Makes docs/api.md from API Extractor's models, and finds what lacks a doc comment. */

/** As much of an item of the model as the page needs. */
export interface Item {
  kind: string;
  name?: string;
  docComment?: string;
  canonicalReference: string;
  isProtected?: boolean;
  members?: Item[];
}

const INTRODUCTION = `# API index

Every export, by entry point. Your editor shows each one's signature and description, and the
default of each option. \`bun run api --update\` makes this page.
`;

/** The page of the manual that explains an entry point. */
const PAGES: Record<string, string> = {
  ringlog: 'logging.md',
  'ringlog/enums': 'from-nowarajs.md',
  'ringlog/formats': 'styles.md',
  'ringlog/http': 'servers.md',
  'ringlog/pino': 'bridges.md',
  'ringlog/sinks': 'sinks.md',
  'ringlog/sinks/cloudwatch': 'network-sinks.md#cloudwatch-logs',
  'ringlog/sinks/kafka': 'network-sinks.md#kafka',
  'ringlog/sinks/logtape': 'bridges.md',
  'ringlog/sinks/mongodb': 'databases.md#mongodb',
  'ringlog/sinks/pino': 'bridges.md',
  'ringlog/sinks/sentry': 'network-sinks.md#sentry',
  'ringlog/sinks/windows': 'files.md#the-windows-event-log',
  'ringlog/sinks/winston': 'bridges.md',
  'ringlog/testing': 'testing.md',
};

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

/** The model does not say which classes are exported as types alone. */
const TYPES_ONLY = ['StyledText'];

const isValue = (item: Item): boolean =>
  ['Class', 'Function', 'Variable'].includes(item.kind) && !TYPES_ONLY.includes(nameOf(item));

/** Each name once, since overloads share theirs. */
const listOf = (items: Item[]): string =>
  [...new Set(items.map((item) => `\`${nameOf(item)}\``))].join(', ');

function rowOf(entryPoint: string, items: Item[]): string {
  const exported = items.filter(isExported);
  const values = exported.filter(isValue);
  const types = exported.filter((item) => !values.some(({ name }) => name === item.name));
  const page = PAGES[entryPoint];
  const title = page ? `[\`${entryPoint}\`](${page})` : `\`${entryPoint}\``;
  return `| ${title} | ${listOf(values)} | ${listOf(types)} |`;
}

function membersOf(className: string, items: Item[]): string {
  const found = items.find(({ kind, name }) => kind === 'Class' && name === className);
  return listOf(
    (found?.members ?? []).filter(
      (each) => !each.isProtected && !nameOf(each).includes('~') && summaryOf(each),
    ),
  );
}

export function apiPage(entryPoints: Map<string, Item[]>): string {
  const main = entryPoints.get('ringlog') ?? [];
  return `${INTRODUCTION}
| Entry point | Values | Types |
| --- | --- | --- |
${[...entryPoints].map(([name, items]) => rowOf(name, items)).join('\n')}

Every logger, including a child, has ${membersOf('BaseLogger', main)}.

The root \`Logger\` also has [events](options.md#events) and ${membersOf('RootLogger', main)}.
`;
}

/** Exports and options that an editor would show without a word. */
export function undocumented(items: Item[]): string[] {
  const exports = items.filter(isExported);
  const options = items
    .filter(isOptions)
    .flatMap(({ name, members = [] }) =>
      members.map((member) => ({ ...member, name: `${name}.${nameOf(member)}` })),
    );
  return [...exports, ...options].filter((item) => summaryOf(item) === '').map(nameOf);
}
