import { parseArgs } from 'node:util';
import type { OwnLevels } from '../core/levels.ts';
import { ownLevels } from '../src/write/level.ts';
import { type Filter, levelFilter, sinceFilter, whereFilter } from './filters.ts';

export const HELP = `Usage: ringlog [options] [file...]

Shows JSON, logfmt, zap and klog logs in a readable form, also inside the output
of Docker, Kubernetes and journalctl. Other lines pass through. Files may be
gzipped. With no file, or with -, it reads standard input.

  -f, --follow          Keep reading as the files grow and rotate
  --level <level>       Only this level and above: trace, debug, info, warn,
                        error or fatal
  --levels <name=n>     Levels of your own, such as http=25,audit=90
  --since <time>        Only from then on: 15m, 2h, 7d, 2026-12-21,
                        2026-12-21T14:30 (local time) or 2026-12-21T14:30Z
  --where <key=value>   Only records with this field, such as user.id=7,
                        category=db or source=api. If repeated, all must match
  --format <name>       pretty (default), text, logfmt or json
  -h, --help            Show this text
`;

export interface Command {
  /** `-` is standard input. */
  paths: string[];
  follows: boolean;
  filters: Filter[];
  levels: OwnLevels;
  format: (typeof FORMATS)[number];
  wantsHelp: boolean;
}

const OPTIONS = {
  follow: { type: 'boolean', short: 'f' },
  level: { type: 'string' },
  levels: { type: 'string', multiple: true },
  since: { type: 'string' },
  where: { type: 'string', multiple: true },
  format: { type: 'string' },
  help: { type: 'boolean', short: 'h' },
} as const;

const FORMATS = ['pretty', 'text', 'logfmt', 'json'] as const;

/** Throws an error whose message is for the user. */
export function parseCommand(args: string[]): Command {
  checkFlags(args);
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const { level, since, where = [], format = 'pretty' } = values;
  if (!FORMATS.some((known) => known === format)) {
    throw new Error(`Unknown format "${format}". Use one of: ${FORMATS.join(', ')}.`);
  }
  const levels = parseLevels(values.levels ?? []);
  return {
    levels,
    paths: positionals.length > 0 ? positionals : ['-'],
    follows: values.follow === true,
    filters: [
      ...(level === undefined ? [] : [levelFilter(level, levels)]),
      ...(since === undefined ? [] : [sinceFilter(since)]),
      ...where.map((condition) => whereFilter(condition, levels)),
    ],
    format: format as Command['format'],
    wantsHelp: values.help === true,
  };
}

function parseLevels(lists: string[]): OwnLevels {
  const entries = lists
    .flatMap((list) => list.split(','))
    .map((entry) => {
      const [, name, number] = /^\s*(\w+)=(\d+)\s*$/.exec(entry) ?? [];
      if (!name) throw new Error(`--levels takes name=number, such as http=25, not "${entry}".`);
      return [name, Number(number)];
    });
  const levels = Object.fromEntries(entries);
  ownLevels(levels);
  return levels;
}

/** The parser's own messages for these are long, and differ between runtimes. */
function checkFlags(args: string[]): void {
  for (const token of parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens) {
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(OPTIONS, token.name)) throw new Error(`Unknown option ${token.rawName}.`);
    const takesValue = OPTIONS[token.name as keyof typeof OPTIONS].type === 'string';
    const hasValue = token.inlineValue || token.value?.startsWith('-') === false;
    if (takesValue !== hasValue) {
      throw new Error(`${token.rawName} ${takesValue ? 'needs a' : 'takes no'} value.`);
    }
  }
}
