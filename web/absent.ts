/**
 * Browsers and edge runtimes run the same pipeline as a server, in inline mode. Their build takes
 * each file of web/ in place of the project's file at the same path, and web/node/ for `node:`
 * modules. This file stands in for all the others that scripts/web-bundle.ts lists.
 */
import { invalidOption } from '../core/options.ts';
import { BUILT_IN, type BuiltIn } from '../sinks/contract.ts';
import type { LocalRecipe, Portable } from '../worker/protocol.ts';

export function absent(what: string): never {
  throw invalidOption(`${what} needs Bun or Node. It cannot work in a browser or an edge runtime.`);
}

/** A class that throws when it is built, and as a sink already when it is registered. */
export function absentClass(what: string): new () => object {
  return class {
    static readonly [BUILT_IN]: BuiltIn = { name: what, prepare: () => absent(what) };

    constructor() {
      absent(what);
    }
  };
}

export const Journal: unknown = /* @__PURE__ */ absentClass('The journal');
export const ThreadConsumer: unknown = /* @__PURE__ */ absentClass('The worker');
export const GrpcChannel: unknown = /* @__PURE__ */ absentClass('gRPC');
export const Spool: unknown = { pinDown: (): never => absent('A spool') };
export const loadSchemaCompiler = (): never => absent("A format's schema");
export const loadClass = (): never => absent('The worker');

// Every sink stays on this thread, so nothing has to be made portable.
export const bestRecipe = (local: LocalRecipe): LocalRecipe => local;
export const reasonFor = ({ reason }: LocalRecipe): string => reason;
export const obstacleInOptions = (): undefined => undefined;
export const portableOptions = (): never => absent('The worker');
export const fromPortable = <Value>({ data }: Portable<Value>): Value => data;
export const noteWorkerOf = (): undefined => undefined;
export const reasonToSpareWorker = (): undefined => undefined;
export const closeBuiltInSinks = (): never => absent('A hot reload');
export const forgetWorkerOf = (): undefined => undefined;

// Without the kernel, every record takes the reference path.
export const kernelFor = (): undefined => undefined;
export class PlanBook {}
export class WorkerDeaths {}
export const workerUnavailable = (): never => absent('The worker');

export const descriptorShortage = (): undefined => undefined;
export const isDescriptorShortage = (): boolean => false;
export const defaultSignals = (): string[] => [];
