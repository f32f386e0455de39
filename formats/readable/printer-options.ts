import {
  aBoolean,
  aFunction,
  aString,
  type Check,
  check,
  either,
  nested,
  oneOf,
} from '../../core/options.ts';
import { aSize, withDefaults } from '../parts/option-checks.ts';
import { aTime, type TimeOption } from '../parts/time.ts';

type Brackets = readonly [open: string, close: string] | false;

export interface PrinterOptions {
  /** The defaults to start from. */
  preset?: 'yaml';
  /** Levels of nesting to show. Default: 8. */
  depth?: number;
  /** Entries of an object or Map to show. Default: 100. */
  maxEntries?: number;
  /** Items of an array or Set to show. Default: 100. */
  maxItems?: number;
  /** Characters of a string to show. Default: 10,000. */
  maxStringLength?: number;
  /** A collection wider than this, in columns, takes a line for each member. Default: up to 72. */
  maxInlineLength?: number;
  /** So does one with more members than this. Default: 16. */
  maxInlineItems?: number;
  /** Overrides both limits for a collection, unless it returns `undefined`. Default: none. */
  inline?: (collection: object) => boolean | undefined;
  /** Default: two spaces. */
  indent?: string;
  /** Default: `"`. */
  quote?: string;
  /** `false` for none. Default: `{` and `}`. */
  objectBrackets?: Brackets;
  /** `false` for none. Default: `[` and `]`. */
  arrayBrackets?: Brackets;
  /** Between members on lines of their own. Default: `,`. */
  separator?: string;
  /** Between members on one line. Default: `, `. */
  inlineSeparator?: string;
  /** Whether the last of several lines gets the separator too. Default: `false`. */
  trailingSeparator?: boolean;
  /** Before each item that has a line of its own. Default: nothing. */
  itemPrefix?: string;
  /**
   * `true` for alphabetical order, or a function that returns the keys to show, in order. Default:
   * `false`.
   */
  sortKeys?: boolean | ((keys: string[], object: Record<string, unknown>) => string[]);
  /** What stands for the members that a limit hides. Default: `… 5 more`. */
  overflow?: (hidden: number, total: number) => string;
  /** How a `Date` is shown. Default: `iso`. */
  date?: TimeOption;
}

export type PrinterSettings = Required<Omit<PrinterOptions, 'preset' | 'inline'>> & PrinterOptions;

/** Options for the value printer, or a function that prints each value, in fields and in the message. */
export type ValuesOption = 'yaml' | PrinterOptions | ((value: unknown) => string);

const aBracketPair = check(
  'two strings, or false',
  (v) => v === false || (Array.isArray(v) && v.length === 2 && !v.some(aString)),
);

export const PRINTER_CHECKS: Record<keyof PrinterOptions, Check> = {
  preset: oneOf('yaml'),
  depth: aSize,
  maxEntries: aSize,
  maxItems: aSize,
  maxStringLength: aSize,
  maxInlineLength: aSize,
  maxInlineItems: aSize,
  inline: aFunction,
  indent: aString,
  quote: aString,
  objectBrackets: aBracketPair,
  arrayBrackets: aBracketPair,
  separator: aString,
  inlineSeparator: aString,
  trailingSeparator: aBoolean,
  itemPrefix: aString,
  sortKeys: either(aBoolean, aFunction),
  overflow: aFunction,
  date: aTime,
};

export const aValuesOption: Check = either(
  oneOf('yaml'),
  aFunction,
  nested('The format option "values"', PRINTER_CHECKS),
);

const YAML: PrinterOptions = {
  maxInlineLength: 0,
  quote: '',
  objectBrackets: false,
  arrayBrackets: false,
  separator: '',
  itemPrefix: '- ',
};

/** `room` is the format's default for `maxInlineLength`: `Infinity` keeps a value on one line. */
export function printerSettings(option: ValuesOption | undefined, room: number): PrinterSettings {
  const given: PrinterOptions =
    option === 'yaml' ? { preset: option } : typeof option === 'object' ? option : {};
  const defaults: PrinterSettings = {
    depth: 8,
    maxEntries: 100,
    maxItems: 100,
    maxStringLength: 10_000,
    maxInlineLength: room,
    maxInlineItems: room === Infinity ? room : 16,
    indent: '  ',
    quote: '"',
    objectBrackets: ['{', '}'],
    arrayBrackets: ['[', ']'],
    separator: ',',
    inlineSeparator: ', ',
    trailingSeparator: false,
    itemPrefix: '',
    sortKeys: false,
    overflow: (hidden) => `… ${hidden} more`,
    date: 'iso',
  };
  return withDefaults({ ...defaults, ...(given.preset && YAML) }, given);
}
