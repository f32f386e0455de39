import { descriptorShortage } from './descriptors.ts';
import { describeThrown, LoggerError } from './errors.ts';

/**
 * Code that only some loggers need. It is kept once it is loaded, because a second `require` has to
 * find the file again, and fails in a process that has run out of descriptors since set-up.
 */
export function onDemand<Module>(what: string, load: () => Module): () => Module {
  let loaded: Module | undefined;
  return () => {
    try {
      loaded ??= load();
      return loaded;
    } catch (thrown) {
      const cause = descriptorShortage() ?? thrown;
      const message = `Cannot load ringlog's code for ${what}: ${describeThrown(cause)}. That takes a free file descriptor, and the package's files where they were at start-up.`;
      throw new LoggerError('LOAD_FAILED', message, { cause });
    }
  };
}
