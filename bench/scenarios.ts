/** The calls that are measured. A test checks that each of them has a plan. */
import * as Value from './values.ts';

export const MESSAGE = 'request completed';

export function request(n: number) {
  return {
    requestId: Value.uuid(n),
    method: Value.method(n),
    url: Value.url(n),
    status: Value.status(n),
    durationMs: Value.duration(n),
    userAgent: Value.userAgent(n),
    n,
  };
}

export const traceOf = (n: number) => ({ traceId: Value.uuid(n + 7) });

export interface Scenario {
  title: string;
  /** Sets up, and returns what makes the data of record `n`. Each carries `n`, to be checked. */
  prepare(): (n: number) => unknown;
  /** Default: the data as fields, with a message. */
  call?(logger, data, n: number): void;
  /** The same record, where pino needs another call for it. */
  pinoCall?(logger, data, n: number): void;
  format?: string | object;
  redact?: boolean;
  /** Default: a file, written by the worker. */
  setUp?: 'pipe' | 'class' | 'inline' | 'context';
}

const requests = (title: string, rest: Partial<Scenario> = {}): Scenario => ({
  title,
  prepare: () => request,
  ...rest,
});

/** Call sites with keys and a message of their own. A third have an object or an array too. */
function manySites(count: number) {
  const scalars = ['method', 'url', 'status', 'duration', 'uuid', 'name'];
  const scalar = () => `Value.${Value.pick(...scalars)}(n)`;
  const key = () => `${Value.pick('user', 'job', 'db')}${Value.hex(3)}`;
  const sites = Array.from({ length: count }, (_, index) => {
    const fields = Array.from({ length: 2 + Value.random(6) }, () => `${key()}: ${scalar()}`);
    if (index % 6 === 0) fields.push(`${key()}: { id: n, ${key()}: ${scalar()} }`);
    if (index % 6 === 1) fields.push(`${key()}: [${scalar()}, ${scalar()}]`);
    const message = `${Value.words(3, 'job', 'cache', 'sent', 'retry', 'user')} ${Value.hex(4)}`;
    return new Function('Value', `return (n) => [{ ${fields}, n }, '${message}']`)(Value);
  });
  const order = Value.pool(() => Value.random(count));
  return (n: number) => sites[order(n)](n);
}

export const SCENARIOS: Record<string, Scenario> = {
  field: { title: 'A message and one field', prepare: () => (n) => ({ n }) },
  request: requests('Request record'),
  body: {
    title: 'Request, its message as a field',
    prepare: () => (n) => Object.assign(request(n), { message: MESSAGE }),
    call: (logger, fields) => logger.info(fields),
  },
  redact: requests('Request, `redact: true`', { redact: true }),
  ...Object.fromEntries(
    ['ecs', 'gcp', 'pino', 'logtape', 'magic', 'nowara', 'logfmt', 'text'].map((format) => [
      format,
      requests(`Request, \`${format}\` format`, { format }),
    ]),
  ),
  pipe: requests('Request, to stdout on a pipe', { setUp: 'pipe' }),
  child: requests('Request, a child for each', {
    call: (logger, fields, n) => logger.child(traceOf(n)).info(fields, MESSAGE),
  }),
  context: requests('Request, a context for each', {
    setUp: 'context',
    call: (logger, fields, n) => logger.withContext(traceOf(n), () => logger.info(fields, MESSAGE)),
  }),
  template: {
    title: "`'User {user.name} signed in', { user }`",
    prepare: () => (n) => ({ user: { n, name: Value.name(n) } }),
    call: (logger, fields) => logger.info('User {user.name} signed in', fields),
    pinoCall: (logger, fields) => logger.info(fields, 'User %s signed in', fields.user.name),
  },
  printf: {
    title: "`'sent %d bytes to %s', n, name`",
    prepare: () => Value.name,
    call: (logger, name, n) => logger.info('sent %d bytes to %s', n, name),
  },
  message: {
    title: 'A message that differs each time',
    prepare: () => Value.name,
    call: (logger, name, n) => logger.info(`sent ${n} bytes to ${name}`),
  },
  date: {
    title: 'Fields with a `Date`',
    prepare: () => (n) => ({
      orderId: Value.uuid(n),
      total: Value.duration(n),
      placedAt: new Date(1_790_000_000_000 + n * 7919),
      n,
    }),
  },
  sites: {
    title: '120 call sites',
    prepare: () => manySites(120),
    call: (logger, site) => logger.info(site[0], site[1]),
  },
  nested: {
    title: 'Nested, with arrays',
    prepare: () => (n) => ({
      user: { id: n & 4095, session: Value.uuid(n), roles: ['reader', 'editor'] },
      order: {
        total: Value.duration(n),
        items: [
          { sku: Value.name(n), count: 1 },
          { sku: Value.name(n + 1), count: 2 },
        ],
      },
      n,
    }),
  },
  long: {
    title: '2 KB strings',
    prepare() {
      const vocabulary = ['select', 'from', 'orders', 'where', 'id', 'and', 'total'];
      const query = Value.pool(() => Value.words(500, ...vocabulary).slice(0, 2048), 256);
      return (n) => ({ query: query(n), n });
    },
  },
  unicode: {
    title: 'Non-ASCII text',
    prepare() {
      const name = Value.pool(() => Value.words(2, 'Zoë', 'Müller', 'Søren', '田中', 'Иван'));
      const note = Value.pool(() => Value.words(8, '注文', '完了', 'größer', 'été', '🚀', 'ok'));
      return (n) => ({ name: name(n), note: note(n), status: 200, n });
    },
  },
  error: {
    title: 'An `Error`',
    prepare() {
      // Made and read beforehand: building a stack costs every logger the same, and far more.
      const errors = Array.from({ length: 4096 }, (_, n) =>
        Object.assign(new Error(`Query ${Value.uuid(n)} failed`), { code: 'E_DB' }),
      );
      for (const error of errors) error.stack;
      return (n) => ({ err: errors[n & 4095], n });
    },
  },
  class: requests('Request, into a sink class', { setUp: 'class' }),
  inline: requests('Request, inline (over synchronous pino)', { setUp: 'inline' }),
  pretty: requests('Request, coloured (over pino-pretty)', {
    format: { kind: 'pretty', color: true },
  }),
};

export const callOf = ({ call }: Scenario): NonNullable<Scenario['call']> =>
  call ?? ((logger, fields) => logger.info(fields, MESSAGE));
