/** Wrong calls in every form, each with what the compiler has to say so that it can be mended. */
import { expect } from 'bun:test';

const SET_UP = `import { type Log, Logger } from 'ringlog';
import { ConsoleLoggerSink, FileLoggerSink } from 'ringlog/sinks';
type Order = { userId: number; cents: number };
type Audit = { type: 'login'; ip: string } | { type: 'refund'; cents: number };
const error = new Error();
const orders = new Logger().registerSink('orders', FileLoggerSink<Order>, 'orders.log');
const logger = new Logger({ levels: { http: 25 } })
  .registerSink('console', ConsoleLoggerSink)
  .registerSink('audit', FileLoggerSink<Audit>, 'audit.log')
  .configureSink('audit', { explicit: true });
declare const log: Log<Audit>;
`;

const FORMS = [
  'FIELDS',
  '() => (FIELDS)',
  "'Placed', FIELDS",
  "'Placed', () => (FIELDS)",
  "FIELDS, 'Placed'",
  "FIELDS, 'Placed %s', 'today'",
  'error, FIELDS',
  'FIELDS, error',
  "'Placed', error, FIELDS",
  "'Placed', FIELDS, error",
];

/** Each caller with a field that it needs beside `cents`. */
const CALLERS = [
  ['orders.info(ARGUMENTS)', 'userId: 1'],
  ['orders.child({ userId: 1 }).warn(ARGUMENTS)', ''],
  ["logger.to('audit').http(ARGUMENTS)", "type: 'refund'"],
  ["logger.to('audit').child({ type: 'refund' }).info(ARGUMENTS)", ''],
  ['log.error(ARGUMENTS)', "type: 'refund'"],
];

const LISTS = [
  ["orders.info(FIELDS, ['orders'])", 'userId: 1'],
  ["logger.info(FIELDS, ['audit'])", "type: 'refund'"],
];

const NOTHING = /^$/;
const MISSING = /'cents' is missing|missing the following properties.*: .*cents/;
const WRONG_TYPE = /Type 'string' is not assignable to type 'number'/;
const UNKNOWN = /'coupon' does not exist/;

const withFields = [
  ...CALLERS.flatMap(([call, known]) =>
    FORMS.map((form) => [call.replace('ARGUMENTS', form), known]),
  ),
  ...LISTS,
].flatMap(([call, known]) => {
  const fill = (...fields) => call.replace('FIELDS', `{ ${[known, ...fields].filter(Boolean)} }`);
  // TypeScript does not look for unknown fields in what a function returns.
  const unknown = call.includes('=>') ? [] : [[fill('cents: 1', 'coupon: 1'), UNKNOWN]];
  return [
    [fill('cents: 1'), NOTHING],
    [fill(), MISSING],
    [fill("cents: '1'"), WRONG_TYPE],
    ...unknown,
  ];
});

const CASES = [
  ...withFields,
  ["logger.info('Placed', ['audti'])", /"audti".*"audit"/],
  ["logger.info({ a: 1 }, ['console', 'audti'])", /"audti".*"audit"/],
  ["orders.info({ userId: 1, cents: 1 }, ['order'])", /"order".*"orders"/],
  ["logger.to('audti')", /"audti".*"audit"/],
  ["logger.configureSink('audti', {})", /"audti".*"audit"/],
  ["logger.unregisterSink('audti')", /"audti".*"audit"/],
  ["orders.info('Placed %s', { userId: 1, cents: 1 })", /without a placeholder/],
  ["orders.error(error, 'Failed')", MISSING],
  ["orders.error('Failed', error)", /Order/],
  ["orders.info('Placed')", /Order/],
  ["orders.child({ cents: '1' })", WRONG_TYPE],
] as [string, RegExp][];

export const WRONG_CALLS = `${SET_UP}${CASES.map(([call]) => `${call};`).join('\n')}\n`;

/** `output` is what the compiler said about `WRONG_CALLS`. */
export function expectHelpfulMessages(output: string) {
  const firstLine = SET_UP.split('\n').length;
  const errors = output.split(/^(?=\S)/m).map((text) => {
    const [, line, column] = /\((\d+),(\d+)\)/.exec(text) ?? [];
    return { index: Number(line) - firstLine, column: Number(column), text };
  });
  const unhelpful = CASES.flatMap(([call, wanted], index) => {
    const own = errors.filter((error) => error.index === index);
    const said = own.map(({ text }) => text).join('');
    // An error that does not name the field has to point at it.
    const findsField =
      wanted !== WRONG_TYPE ||
      /'cents'|\.cents/.test(said) ||
      own.some(({ column }) => call.startsWith('cents', column - 1));
    return wanted.test(said) && findsField ? [] : [`${call}\n${said}`];
  });
  expect(unhelpful).toEqual([]);
  expect(errors.filter(({ index }) => !CASES[index])).toEqual([]);
}

/** A logger with so many chained sinks, and calls that have to look at all of them. */
export const chainOf = (count: number) => `import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
const logger = new Logger()
${Array.from({ length: count }, (_, n) => `.registerSink('s${n}', FileLoggerSink<{ id: number }>, 'a.log')${n % 2 ? `.configureSink('s${n}', { explicit: true })` : ''}`).join('\n')};
logger.child({ a: 1 }).info('m', { id: 1 });
// @ts-expect-error
logger.to('s1').info('m', { id: '1' });
`;
