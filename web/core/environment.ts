/** A page or an edge runtime is none of the tools and platforms that a server may find itself in. */
export const isFrozenBetweenCalls = (): boolean => false;
export const isMainThread = (): boolean => true;
export const isUnderTestRunner = (): boolean => false;
export const restartSignal = (): undefined => undefined;
export const unwatchedGlobals = (): undefined => undefined;
export const IS_BUN: boolean = 'Bun' in globalThis;
