// biome-ignore-all lint/correctness/noUnreachableSuper: the loaded class calls it
import { onDemand } from '../../core/on-demand.ts';
import { BUILT_IN, type BuiltIn } from '../contract.ts';
import { NetworkLoggerSink } from './network-sink.ts';

type SinkClass = (new (...args: never[]) => object) & { [BUILT_IN]: BuiltIn };

/**
 * The public class of a network sink. It takes on the methods of the class that `load` gives when it
 * is first registered or built, so that a program loads only the sinks that it uses.
 */
export function onDemandSink(
  className: string,
  name: string,
  load: () => Record<string, SinkClass>,
): unknown {
  const implementation = onDemand(className, (): SinkClass => {
    const loaded = load()[className] as SinkClass;
    const { prototype } = Sink;
    const { constructor: _, ...methods } = Object.getOwnPropertyDescriptors(loaded.prototype);
    for (const key of Reflect.ownKeys(methods)) {
      // A test may have put a spy there already.
      if (!Object.hasOwn(prototype, key))
        Object.defineProperty(prototype, key, Reflect.get(methods, key));
    }
    return loaded;
  });

  class Sink extends (NetworkLoggerSink as unknown as new () => object) {
    static readonly [BUILT_IN]: BuiltIn = {
      name,
      get prepare() {
        return implementation()[BUILT_IN].prepare;
      },
      get needs() {
        return implementation()[BUILT_IN].needs;
      },
      get aFormat() {
        return implementation()[BUILT_IN].aFormat;
      },
    };

    /** Bun would show the name that the class has in this file. */
    static [Symbol.for('nodejs.util.inspect.custom')](): string {
      // biome-ignore lint/complexity/noThisInStatic: a subclass has a name of its own
      return `[class ${this.name}]`;
    }

    // @ts-expect-error: the loaded class calls `super`.
    constructor(...args: never[]) {
      // biome-ignore lint/correctness/noConstructorReturn: the result is an instance of this class
      return Reflect.construct(implementation(), args, new.target);
    }
  }
  return Object.defineProperty(Sink, 'name', { value: className });
}
