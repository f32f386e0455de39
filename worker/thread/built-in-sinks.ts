import { BUILT_IN, type BuiltIn } from '../../sinks/contract.ts';
import type { SinkClass } from '../protocol.ts';

/** The modules that export sinks, the cheapest first. Each is loaded only if the earlier ones lack the sink. */
const MODULES: (() => object)[] = [
  () => require('../../sinks/console.ts'),
  () => require('../../sinks/file.ts'),
  () => require('../../sinks/index.ts'),
  () => require('../../sinks/clients/windows.ts'),
];

/** The class whose `BUILT_IN` has this name. The calling thread's class may be of another copy of ringlog. */
export function findBuiltInSink(name: string): SinkClass {
  for (const load of MODULES) {
    const classes: (SinkClass & { [BUILT_IN]?: BuiltIn })[] = Object.values(load());
    const found = classes.find((each) => each[BUILT_IN]?.name === name);
    if (found) return found;
  }
  throw new Error(`This version of ringlog has no built-in sink "${name}".`);
}
