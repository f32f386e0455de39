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

/** Also for an error that has such a cause. */
export function isDescriptorShortage(error: unknown): boolean {
  const { code, cause } = (error ?? {}) as { code?: unknown; cause?: { code?: unknown } };
  return [code, cause?.code].some((each) => each === 'EMFILE' || each === 'ENFILE');
}
