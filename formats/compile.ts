import { aFunction, type Check, either, oneOf } from '../core/options.ts';
import type { LogRecord } from '../core/record.ts';
import type { Destination, Format } from './format.ts';
import { JsonFormat } from './json.ts';

export type FormatOption = 'json' | ((record: LogRecord) => string);

export const aFormat: Check = either(oneOf('json'), aFunction);

export function compileFormat(option: FormatOption | undefined, _destination: Destination): Format {
  return typeof option === 'function' ? { line: option } : new JsonFormat();
}
