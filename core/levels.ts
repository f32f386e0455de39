import { LoggerError } from './errors.ts';

/** A level's index here is its code in a frame. */
export const LEVELS = [
  'TRACE',
  'DEBUG',
  'LOG',
  'INFO',
  'SUCCESS',
  'WARN',
  'ERROR',
  'FATAL',
] as const;

/** A record's level, as a sink gets it. */
export type LogLevels = (typeof LEVELS)[number];

type Spelling = LogLevels | 'WARNING';

/** A level as options take it. At run time any letter case is accepted. */
export type LevelName = Spelling | Lowercase<Spelling> | Capitalize<Lowercase<Spelling>>;

/** Any text, such as an environment variable's. Editors still suggest the built-in names. */
export type LevelText = LevelName | (string & Record<never, never>);

/** A logger's own levels: each name with its severity. */
export type OwnLevels = Readonly<Record<string, number>>;

/** The scale is pino's. */
export const SEVERITY = {
  TRACE: 10,
  DEBUG: 20,
  LOG: 30,
  INFO: 30,
  SUCCESS: 30,
  WARN: 40,
  ERROR: 50,
  FATAL: 60,
} as const;

/** The thresholds that let every level through, and none. */
export const ALL = 0;
export const OFF = 1_000_000_000;

const SEVERITY_BY_CODE = Uint8Array.from(LEVELS, (level) => SEVERITY[level]);

export function severityOfCode(code: number): number {
  return SEVERITY_BY_CODE[code] as number;
}

export function severityOf(record: { level: LogLevels; levelNumber?: number }): number {
  return record.levelNumber ?? SEVERITY[record.level];
}

/** The nearest of the six usual levels that is not above `severity`, and at least TRACE. */
export function levelBelow(severity: number): LogLevels {
  const usual = LEVELS.filter((level) => usualLevel(level) === level);
  return usual.findLast((level) => SEVERITY[level] <= severity) ?? 'TRACE';
}

const SEVERITY_BY_NAME = new Map<string, number>([
  ...Object.entries(SEVERITY),
  ['WARNING', SEVERITY.WARN],
  ['SILENT', OFF],
  ['FALSE', OFF],
  ['OFF', OFF],
]);

export function isBuiltInLevel(name: string): boolean {
  return SEVERITY_BY_NAME.has(name.toUpperCase());
}

/** The lowest severity that `level` lets through. Throws on an unknown name. */
export function parseLevel(level: unknown, own?: OwnLevels): number {
  if (level === false) return OFF;
  const name = typeof level === 'string' ? level.trim().toUpperCase() : '';
  let severity = SEVERITY_BY_NAME.get(name);
  for (const key in own)
    if (severity === undefined && key.toUpperCase() === name) severity = own[key];
  if (severity !== undefined) return severity;
  const known = [...LEVELS.map((each) => each.toLowerCase()), ...Object.keys(own ?? {})];
  throw new LoggerError(
    'INVALID_OPTION',
    `Unknown level "${String(level)}". Use one of: ${known.join(', ')}.`,
  );
}

/** For readers that know only the six usual levels. */
export function usualLevel(level: string): string {
  return level === 'LOG' || level === 'SUCCESS' ? 'INFO' : level;
}
