import { LEVELS, type LogLevels, levelBelow, type OwnLevels, SEVERITY } from '../../core/levels.ts';
import type { RecordLevel } from '../../formats/parts/level-labels.ts';
import { SGR } from '../../formats/style/sgr.ts';

const OTHER_NAMES: Record<LogLevels, string> = {
  TRACE: 'TRC TRCE T SILLY FINEST FINER VRB',
  DEBUG: 'DBG DBUG D VERBOSE FINE CONFIG',
  LOG: 'L DEFAULT',
  INFO: 'INF I INFORMATION INFORMATIONAL NOTICE NOTE HTTP',
  SUCCESS: 'SUC S OK',
  WARN: 'WRN W WARNING',
  ERROR: 'ERR E EROR SEVERE FAIL EXCEPTION DPANIC',
  FATAL: 'FTL F CRITICAL CRIT ALERT EMERGENCY EMERG PANIC',
};

const BY_NAME = new Map(
  LEVELS.flatMap((level) =>
    [level, ...OTHER_NAMES[level].split(' ')].map((name): [string, LogLevels] => [name, level]),
  ),
);

/** Each level holds from its number up to the next one's. The last number ends the scale. */
const SCALES = {
  pino: [10, 'TRACE', 20, 'DEBUG', 30, 'INFO', 40, 'WARN', 50, 'ERROR', 60, 'FATAL', 100],
  python: [1, 'TRACE', 10, 'DEBUG', 20, 'INFO', 30, 'WARN', 40, 'ERROR', 50, 'FATAL', 60],
  monolog: [100, 'DEBUG', 200, 'INFO', 300, 'WARN', 400, 'ERROR', 500, 'FATAL', 601],
  syslog: [0, 'FATAL', 3, 'ERROR', 4, 'WARN', 5, 'INFO', 7, 'DEBUG', 8],
  otel: [1, 'TRACE', 5, 'DEBUG', 9, 'INFO', 13, 'WARN', 17, 'ERROR', 21, 'FATAL', 25],
  dotnet: [0, 'TRACE', 1, 'DEBUG', 2, 'INFO', 3, 'WARN', 4, 'ERROR', 5, 'FATAL', 6],
  slog: [-8, 'TRACE', -4, 'DEBUG', 0, 'INFO', 4, 'WARN', 8, 'ERROR', 12, 'FATAL', 17],
  zap: [-1, 'DEBUG', 0, 'INFO', 1, 'WARN', 2, 'ERROR', 4, 'FATAL', 6],
  consola: [0, 'ERROR', 1, 'WARN', 2, 'LOG', 3, 'INFO', 4, 'DEBUG', 5, 'TRACE', 6],
  mysql: [0, 'INFO', 1, 'ERROR', 2, 'WARN', 3, 'INFO', 4],
  poco: [1, 'FATAL', 3, 'ERROR', 4, 'WARN', 5, 'INFO', 7, 'DEBUG', 8, 'TRACE', 10],
  cockroach: [1, 'INFO', 2, 'WARN', 3, 'ERROR', 4, 'FATAL', 5],
  // Envoy logs the status 0 if it sent no answer.
  http: [0, 'WARN', 100, 'INFO', 400, 'WARN', 500, 'ERROR', 600],
} satisfies Record<string, (number | LogLevels)[]>;

const PINO_NUMBERS: number[] = Object.values(SEVERITY);

export type Scale = keyof typeof SCALES;

/** As `levelOf`, but one of the user's own levels comes first: by its name, or by its number on pino's scale. */
export function recordLevelOf(
  value: unknown,
  scale: Scale | undefined,
  own: OwnLevels,
): RecordLevel | undefined {
  for (const name in own) {
    const [levelName, levelNumber] = [name.toUpperCase(), own[name] as number];
    const isByNumber =
      scale === 'pino' && value === levelNumber && !PINO_NUMBERS.includes(levelNumber);
    if (isByNumber || (typeof value === 'string' && value.toUpperCase() === levelName))
      return { level: levelBelow(levelNumber), levelName, levelNumber };
  }
  const level = levelOf(value, scale);
  return level && { level };
}

/** A name in any letter case or colour, also with slog's `+2` or as zap's `Level(-2)`; or a number on the given scale. */
export function levelOf(value: unknown, scale?: Scale): LogLevels | undefined {
  if (typeof value === 'string' && !/^-?\d+$/.test(value)) {
    return (
      BY_NAME.get(value) ??
      BY_NAME.get(
        value
          .replace(SGR, '')
          .trim()
          .toUpperCase()
          .replace(/^LEVEL\(-\d+\)$/, 'DEBUG')
          .replace(/[+-]?\d$/, ''),
      )
    );
  }
  if (!scale || (typeof value !== 'number' && typeof value !== 'string')) return undefined;
  const steps: (number | LogLevels)[] = SCALES[scale];
  const next = steps.findIndex((step) => typeof step === 'number' && step > Number(value));
  return steps[next - 1] as LogLevels | undefined;
}
