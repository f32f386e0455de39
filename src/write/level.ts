import {
  isBuiltInLevel,
  LEVELS,
  type LogLevels,
  levelBelow,
  OFF,
  type OwnLevels,
  SEVERITY,
} from '../../core/levels.ts';
import { anObject, type Check, invalidOption } from '../../core/options.ts';

/** The level of a call. */
export interface Level {
  /** In capitals. */
  readonly name: string;
  readonly severity: number;
  /** What a frame's header has: the index in `LEVELS` of this level, or of the nearest one below. */
  readonly code: number;
  readonly isOwn: boolean;
  /** Numbers a logger's levels, the built-in ones first. */
  readonly index: number;
}

/** Levels by the name of their method. */
export type MethodLevels = ReadonlyMap<string, Level>;

export const LEVEL = Object.fromEntries(
  LEVELS.map((name, code) => [
    name,
    { name, severity: SEVERITY[name], code, isOwn: false, index: code },
  ]),
) as Record<LogLevels, Level>;

export const BUILT_IN_METHODS: MethodLevels = new Map([
  ...LEVELS.map((name): [string, Level] => [name.toLowerCase(), LEVEL[name]]),
  ['warning', LEVEL.WARN],
]);

export function ownMethods(levels: OwnLevels): MethodLevels {
  return new Map(
    Object.entries(levels).map(([method, severity], order) => {
      const { code } = LEVEL[levelBelow(severity)];
      const index = LEVELS.length + order;
      return [method, { name: method.toUpperCase(), severity, code, isOwn: true, index }];
    }),
  );
}

export const ownLevels: Check = (levels) => {
  const expected = anObject(levels);
  if (expected) return expected;
  const seen = new Set<string>();
  for (const [name, severity] of Object.entries(levels as OwnLevels)) {
    const refuse = (why: string): never => {
      throw invalidOption(`The level "${name}" ${why}.`);
    };
    if (!/^[a-z]\w*$/i.test(name))
      refuse('needs a name of letters, digits and "_", with a letter first');
    if (isBuiltInLevel(name)) refuse('is built in. Pick another name');
    if (seen.has(name.toUpperCase())) refuse('is given twice, since letter case does not count');
    if (!Number.isInteger(severity) || severity <= 0 || severity >= OFF)
      refuse('needs a whole number above 0, on the scale from 10 (trace) to 60 (fatal)');
    seen.add(name.toUpperCase());
  }
  return undefined;
};
