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

export const SEVERITY = {
  TRACE: 0,
  DEBUG: 1,
  LOG: 2,
  INFO: 2,
  SUCCESS: 2,
  WARN: 3,
  ERROR: 4,
  FATAL: 5,
  OFF: 6,
} as const;

const SEVERITY_BY_CODE = Uint8Array.from(LEVELS, (level) => SEVERITY[level]);

export function severityOfCode(code: number): number {
  return SEVERITY_BY_CODE[code] as number;
}

const SEVERITY_BY_NAME = new Map<string, number>([
  ...Object.entries(SEVERITY),
  ['WARNING', SEVERITY.WARN],
  ['SILENT', SEVERITY.OFF],
  ['FALSE', SEVERITY.OFF],
]);

/** The lowest severity that `level` lets through. Throws on an unknown name. */
export function parseLevel(level: unknown): number {
  if (level === false) return SEVERITY.OFF;
  const severity =
    typeof level === 'string' ? SEVERITY_BY_NAME.get(level.trim().toUpperCase()) : undefined;
  if (severity !== undefined) return severity;
  throw new LoggerError(
    'INVALID_OPTION',
    `Unknown level "${String(level)}". Use one of: ${LEVELS.join(', ').toLowerCase()}.`,
  );
}

/** For readers that know only the six usual levels. */
export function usualLevel(level: string): string {
  return level === 'LOG' || level === 'SUCCESS' ? 'INFO' : level;
}
