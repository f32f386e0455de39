import { isError } from '../../core/codec/error-parts.ts';
import { BODY_FOLLOWS } from '../../core/codec/frame.ts';
import { isFields } from '../../core/record.ts';
import type { StyledText } from '../../core/text/styled-text.ts';
import { templateOf } from '../../formats/message/message.ts';
import { claimsObjects } from '../../formats/message/printf.ts';
import type { Route } from '../registry/routes.ts';
import type { Level } from '../write/level.ts';
import type { Scope } from './scope.ts';

/** `Writer.write` for `callTags`. The fields are the body, or else what follows an error. */
export function writeTagged(
  scope: Scope,
  level: Level,
  flags: number,
  message: unknown,
  body: unknown,
  args: unknown[] | undefined,
  route: Route,
): void {
  const values = [body, ...(args ?? [])];
  const isPrinted =
    message !== undefined && claimsObjects(templateOf(message as string | StyledText));
  const found = takeTags(values, isPrinted, (flags & BODY_FOLLOWS) !== 0);
  const origin = found ? scope.child(undefined, { tags: found }) : scope;
  const rest = args && values.slice(1);
  scope.runtime.writer.write(origin, level, flags, message, values[0], rest, route);
}

/** Also takes them out of `values`. Anything but names stays a field, as does what printf shows. */
function takeTags(
  values: unknown[],
  isPrinted: boolean,
  mayPrintBody: boolean,
): string[] | undefined {
  try {
    const at = isError(values[0]) ? 1 : 0;
    const fields = values[at];
    if (!isFields(fields) || (isPrinted && (mayPrintBody || at > 0))) return undefined;
    const tags = [fields.tags].flat();
    if (!tags.every((tag): tag is string => typeof tag === 'string' && tag !== ''))
      return undefined;
    // No getter runs here, because a field that redaction hides must never be read.
    const { tags: _, ...others } = Object.getOwnPropertyDescriptors(fields);
    values[at] = Object.defineProperties({}, others);
    return tags;
  } catch {
    // A getter threw, which the encoder has a mark for.
    return undefined;
  }
}
