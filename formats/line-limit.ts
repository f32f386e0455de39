import { Buffer } from 'node:buffer';
import { shrink, withHighestLimit } from '../core/codec/shrink.ts';
import { type Check, check } from '../core/options.ts';
import { bodyFields, errorKeyOf, type LogRecord } from '../core/record.ts';
import { cutToFit } from '../core/text/text-head.ts';
import type { Format } from './format.ts';

const MIN_LINE_BYTES = 256;
/** Room for the mark that `cutToFit` adds. */
const MARK_BYTES = 48;

export const aLineLimit: Check = check(
  `a whole number from ${MIN_LINE_BYTES} up`,
  (bytes) => (Number.isInteger(bytes) || bytes === Infinity) && (bytes as number) >= MIN_LINE_BYTES,
);

/** The format, but no record takes more than `maxBytes` with its line break. */
export function withinBytes(format: Format, maxBytes = Infinity): Format {
  if (maxBytes === Infinity) return format;
  const fitting = (record: LogRecord): string | undefined => {
    const line = format.line(record);
    return Buffer.byteLength(line) < maxBytes ? line : undefined;
  };
  const shortened = (record: LogRecord): string | undefined =>
    withHighestLimit(0, maxBytes, (limit) => fitting(shrinkRecord(record, limit)));

  function line(record: LogRecord): string {
    const whole = fitting(record) ?? shortened(record) ?? shortened(bare(record));
    if (whole !== undefined) return whole;
    const least = format.line(shrinkRecord(bare(record), 0));
    if (!format.contentType?.includes('json')) return cutToBytes(least, maxBytes - 1);
    throw new RangeError(`The format's own fields take more than maxLineBytes, ${maxBytes}.`);
  }
  const { key, planner, showValue } = format;
  return { key: key && `${key} ${maxBytes}`, line, planner, showValue, maxLineBytes: maxBytes };
}

/** Styles are places in the message, which may be cut. */
function shrinkRecord({ styles: _, ...record }: LogRecord, limit: number): LogRecord {
  const { body, template, category, tags } = record;
  const parts = Object.entries({ body, template, category, tags }).filter(
    ([, part]) => part !== undefined,
  );
  return {
    ...record,
    ...Object.fromEntries(parts.map(([key, part]) => [key, shrink(part, limit)])),
  };
}

/** For a record with more fields than a line has room for. */
function bare({ body, category, tags, template, styles, ...header }: LogRecord): LogRecord {
  const fields = bodyFields(body);
  const { message, [errorKeyOf(fields)]: error } = fields;
  const headline = error instanceof Error ? `${error.name}: ${error.message}` : undefined;
  return { ...header, body: { message, error: headline, '[Truncated]': 'other fields' } };
}

function cutToBytes(text: string, bytes: number): string {
  return withHighestLimit(0, bytes - MARK_BYTES, (limit) => {
    const cut = cutToFit(text, limit);
    return Buffer.byteLength(cut) <= bytes ? cut : undefined;
  }) as string;
}
