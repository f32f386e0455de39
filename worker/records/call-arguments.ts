/** Decides which of a call's arguments are fields, and which go into its message. */
import { bodyFields, displacedKey, type Fields, isFields, setField } from '../../core/record.ts';
import { claimsObjects, countTaken } from '../../formats/message/printf.ts';
import { refuseStandIn } from '../../formats/plan/stand-ins.ts';

export interface CallArguments {
  /** Empty if the call has no body. */
  own: unknown[];
  args: unknown[];
}

/** What follows a message is its fields, unless printf takes it or it can only be appended. */
export function placeSecond(
  template: string,
  { own, args }: CallArguments,
): CallArguments | undefined {
  const [second] = own;
  if (isFields(second) || second instanceof Error) {
    return claimsObjects(template) ? { own: [], args: [second, ...args] } : undefined;
  }
  const isAbsent = second === undefined && countTaken(template, own) === 0;
  return { own: [], args: isAbsent ? args : [second, ...args] };
}

/** An object that comes after an error, and that no placeholder takes, is fields. */
export function takeFieldsAfterError(
  template: string,
  { own, args }: CallArguments,
): CallArguments {
  const firstError = own[0] instanceof Error ? -1 : args.findIndex((each) => each instanceof Error);
  if (firstError < 0 && !(own[0] instanceof Error)) return { own, args };
  const from = Math.max(firstError + 1, countTaken(template, args));
  const isMoved = (each: unknown, index: number): each is Fields => index >= from && isFields(each);
  const moved = args.filter(isMoved);
  if (moved.length === 0) return { own, args };
  const left = args.filter((each, index) => !isMoved(each, index));
  // With nothing else to say, the record takes the error's message.
  const isBare = template === '' && left.length === 0;
  const fields =
    own.length === 0 ? {} : isBare ? bodyFields(own[0]) : { ...fieldsBesideMessage(own[0]) };
  for (const [key, value] of moved.flatMap((each) => Object.entries(each))) {
    setField(fields, Object.hasOwn(fields, key) ? displacedKey(key, fields) : key, value);
  }
  return { own: [fields], args: left };
}

/** A message shows only an error's headline, so the error is kept whole too: `error`, `error2`, … */
export function keepErrors({ own, args }: CallArguments): unknown[] {
  const errors = args.filter((each) => each instanceof Error);
  if (errors.length === 0) return own;
  const fields = own.length === 0 ? {} : { ...fieldsBesideMessage(own[0]) };
  for (const error of errors) {
    if (Object.values(fields).some((value) => isSameError(value, error))) continue;
    let key = 'error';
    for (let count = 2; fields[key] instanceof Error; count++) key = `error${count}`;
    if (fields[key] !== undefined) fields[displacedKey(key, fields)] = fields[key];
    fields[key] = error;
  }
  return [fields];
}

export function fieldsBesideMessage(body: unknown): Fields {
  if (isFields(body)) return body;
  return body instanceof Error ? { error: body } : { value: body };
}

/** As in `error({ err }, 'failed: %s', err)`. Decoding has made two objects of the one. */
function isSameError(value: unknown, error: Error): boolean {
  if (!(value instanceof Error)) return false;
  refuseStandIn(error.message);
  return value.message === error.message && value.stack === error.stack;
}
