import { type Fields, isFields, setField } from '../../core/record.ts';
import { loadAnalyser } from '../../features/load.ts';
import type { RedactOptions } from '../../features/redaction/options.ts';
import type { Portable } from '../../worker/protocol.ts';

/** Classes that structured cloning restores as themselves. */
const CLONEABLE = new Set<unknown>([Date, RegExp, ArrayBuffer, SharedArrayBuffer, DataView]);

/** Says why a value has to stay on the calling thread. */
export class NotPortable extends Error {}

/** A snapshot of `value` that can cross threads. `label` names it in a `NotPortable`. */
export function toPortable<Value>(value: Value, label: string): Portable<Value> {
  const functions: Portable<Value>['functions'] = [];
  const ancestors = new Set<object>();

  const copy = (item: unknown, path: string[], mayHoldFunctions: boolean): unknown => {
    const refuse = (why: string): never => {
      throw new NotPortable(`${[label, ...path].filter(Boolean).join('.')} ${why}`);
    };
    if (typeof item === 'symbol') return refuse('is a symbol');
    if (typeof item === 'function') {
      if (!mayHoldFunctions) return refuse('holds a function');
      const verdict = loadAnalyser().judgeSource(item);
      if ('obstacle' in verdict) return refuse(verdict.obstacle);
      functions.push([path, verdict.source]);
      return null;
    }
    if (typeof item !== 'object' || item === null) return item;
    if (CLONEABLE.has(item.constructor) || isPlainTypedArray(item)) return structuredClone(item);
    if (ancestors.has(item)) return refuse('refers to itself');

    ancestors.add(item);
    const inner = (each: unknown): unknown => copy(each, path, false);
    let result: unknown;
    if (Array.isArray(item) && item.constructor === Array) {
      result = item.map((each, index) => copy(each, [...path, `${index}`], mayHoldFunctions));
    } else if (item.constructor === Map) {
      result = new Map(inner([...(item as Map<unknown, unknown>)]) as [unknown, unknown][]);
    } else if (item.constructor === Set) {
      result = new Set([...(item as Set<unknown>)].map(inner));
    } else if (isFields(item)) {
      result = {};
      for (const [key, { value, get }] of Object.entries(Object.getOwnPropertyDescriptors(item))) {
        if (get) refuse(`has the getter "${key}"`);
        setField(result as Fields, key, copy(value, [...path, key], mayHoldFunctions));
      }
    } else {
      refuse(`is an instance of ${item.constructor?.name || 'a class'}`);
    }
    ancestors.delete(item);
    return result;
  };
  return { data: copy(value, [], true) as Value, functions };
}

/** A Buffer would arrive as a plain Uint8Array. */
function isPlainTypedArray(value: object): boolean {
  return ArrayBuffer.isView(value) && !Buffer.isBuffer(value);
}

/** Keys are hidden before the ring, so without patterns the worker has no use for a censor function. */
export function portableRedaction(
  redaction: RedactOptions | undefined,
): Portable<RedactOptions | undefined> {
  if (!redaction) return { data: undefined, functions: [] };
  const isNeeded = typeof redaction.censor === 'string' || redaction.patterns?.length;
  return toPortable(isNeeded ? redaction : { ...redaction, censor: undefined }, 'redact');
}
