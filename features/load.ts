/**
 * The core's only way to a feature's code. The option that needs a feature loads it at set-up, so
 * a program pays only for what it uses, and no log call has to read a file.
 */
import { onDemand } from '../core/on-demand.ts';
import type { Check } from '../core/options.ts';

export const loadAnalyser = onDemand<typeof import('./analyser/index.ts')>(
  'moving functions to the worker',
  () => require('./analyser/index.ts'),
);

export const loadHold = onDemand<typeof import('./hold/index.ts')>('holding', () =>
  require('./hold/index.ts'),
);

export const loadJournal = onDemand<typeof import('./journal/index.ts')>('the journal', () =>
  require('./journal/index.ts'),
);

export const loadRedaction = onDemand<typeof import('./redaction/index.ts')>('redaction', () =>
  require('./redaction/index.ts'),
);

export const loadSpool = onDemand<typeof import('./spool/index.ts')>('the spool', () =>
  require('./spool/index.ts'),
);

export const aRedaction: Check = (value) =>
  value === false ? undefined : loadRedaction().aRedaction(value);
