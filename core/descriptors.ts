import { closeSync, openSync } from 'node:fs';

/** The error of a process that cannot open a file. Module loaders say "not found" for that too. */
export function descriptorShortage(): Error | undefined {
  try {
    closeSync(openSync(process.execPath, 'r'));
    return undefined;
  } catch (error) {
    return isDescriptorShortage(error) ? (error as Error) : undefined;
  }
}

export function isDescriptorShortage(error: unknown): boolean {
  return /^E[MN]FILE$/.test(`${(error as { code?: unknown } | undefined)?.code}`);
}
