/** What is logged. Values vary from record to record and come from seeded pools. */

let state = 2_463_534_242;
function random(below: number) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % below;
}

const POOL = 4096;
/** Through JSON, so that each string is flat, as one read from a socket is. */
const pool = <Value>(make: () => Value): Value[] =>
  JSON.parse(JSON.stringify(Array.from({ length: POOL }, make)));
const pick = <Value>(...choices: Value[]) => choices[random(choices.length)];
const hex = (length: number) => Array.from({ length }, () => random(16).toString(16)).join('');
const words = (count: number, ...vocabulary: string[]) =>
  Array.from({ length: count }, () => pick(...vocabulary)).join(' ');

const methods = pool(() => pick('GET', 'GET', 'GET', 'POST', 'PUT', 'DELETE'));
const paths = pool(
  () => `/api/v1/${pick('users', 'orders', 'products/search')}/${random(100_000)}`,
);
const statuses = pool(() => pick(200, 200, 200, 201, 304, 404, 500));
const durations = pool(() => random(250_000) / 100);
const ids = pool(() => hex(16));
const addresses = pool(() => `198.51.100.${random(255)}`);

export function request(n: number) {
  const at = n & (POOL - 1);
  return {
    method: methods[at],
    path: paths[at],
    status: statuses[at],
    durationMs: durations[at],
    requestId: ids[at],
    ip: addresses[at],
    cached: (n & 7) === 0,
    n,
  };
}

export interface Scenario {
  title: string;
  /** Sets up, and returns what makes record `n`. Every record carries `n`, so that it can be checked. */
  prepare(): (n: number) => object;
  feature?: 'child' | 'context' | 'redact' | 'pretty';
}

const requests = (title: string, feature?: Scenario['feature']): Scenario => ({
  title,
  feature,
  prepare: () => request,
});

export const SCENARIOS: Record<string, Scenario> = {
  request: requests('8-field request'),
  small: { title: '2 fields', prepare: () => (n) => ({ event: methods[n & (POOL - 1)], n }) },
  nested: {
    title: 'Nested, with an array',
    prepare: () => (n) => {
      const at = n & (POOL - 1);
      return {
        user: { id: at, session: ids[at], roles: ['reader', 'editor'] },
        order: {
          total: durations[at],
          items: [
            { sku: paths[at], count: 1 },
            { sku: ids[at], count: 2 },
          ],
        },
        n,
      };
    },
  },
  error: {
    title: 'An Error',
    prepare() {
      // Made and read beforehand: building a stack costs every logger the same, and far more.
      const errors = ids.map((id) =>
        Object.assign(new Error(`Query ${id} failed`), { code: 'E_DB' }),
      );
      for (const error of errors) error.stack;
      return (n) => ({ err: errors[n & (POOL - 1)], n });
    },
  },
  shapes: {
    title: '50 shapes mixed',
    prepare() {
      const sources = [methods, paths, statuses, durations, ids, addresses];
      const makers = Array.from({ length: 50 }, () => {
        const fields = Array.from(
          { length: 3 + random(7) },
          () => `${pick('user', 'job', 'db')}${hex(3)}: s[${random(6)}][at]`,
        );
        return new Function('s', `return (n, at) => ({ ${fields}, n })`)(sources);
      });
      const order = pool(() => random(50));
      return (n) => makers[order[n & (POOL - 1)]](n, n & (POOL - 1));
    },
  },
  unicode: {
    title: 'Non-ASCII text',
    prepare() {
      const names = pool(() => words(2, 'Zoë', 'Müller', 'Søren', '田中', 'Иван'));
      const notes = pool(() => words(8, '注文', '完了', 'größer', 'été', '🚀', 'заказ', 'ok'));
      return (n) => ({ name: names[n & (POOL - 1)], note: notes[n & (POOL - 1)], status: 200, n });
    },
  },
  long: {
    title: '2 KB strings',
    prepare() {
      const text = () =>
        words(500, 'select', 'from', 'orders', 'where', 'id', 'and', 'total').slice(0, 2048);
      const texts = Array.from({ length: 256 }, () => JSON.parse(JSON.stringify(text())));
      return (n) => ({ query: texts[n & 255], n });
    },
  },
  child: requests('A child for each record', 'child'),
  context: requests('A context for each record', 'context'),
  redact: {
    title: 'Redaction of two paths',
    feature: 'redact',
    prepare: () => (n) => {
      const at = n & (POOL - 1);
      return {
        path: paths[at],
        status: statuses[at],
        token: ids[at],
        user: { id: at, password: ids[at] },
        n,
      };
    },
  },
  pretty: requests('Request, coloured', 'pretty'),
};

export const REDACTED_PATHS = ['token', 'user.password'];
export const MESSAGE = 'request completed';
export const traceOf = (n: number) => ({ traceId: ids[(n + 7) & (POOL - 1)] });
