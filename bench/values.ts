/** Values as a server meets them. They vary from record to record, and come from seeded pools. */

let state = 2_463_534_242;
export function random(below: number) {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return (state >>> 0) % below;
}

const POOL = 4096;

/** Gives the value for record `n`. Through JSON, so that a string is flat, as one from a socket is. */
export function pool<Value>(make: () => Value, size = POOL) {
  const values: Value[] = JSON.parse(JSON.stringify(Array.from({ length: size }, make)));
  return (n: number) => values[n & (size - 1)];
}

export const pick = <Value>(...choices: Value[]) => choices[random(choices.length)];
export const hex = (length: number) =>
  Array.from({ length }, () => random(16).toString(16)).join('');
export const words = (count: number, ...vocabulary: string[]) =>
  Array.from({ length: count }, () => pick(...vocabulary)).join(' ');

export const method = pool(() => pick('GET', 'GET', 'GET', 'POST', 'PUT', 'DELETE'));
export const url = pool(
  () => `/api/v1/${pick('users', 'orders', 'products')}/${random(100_000)}?page=${random(20)}`,
);
export const status = pool(() => pick(200, 200, 200, 201, 304, 404, 500));
/** A difference of two clock readings, with all its digits. */
export const duration = pool(() => random(2 ** 30) / 7_000_003);
export const uuid = pool(() => [8, 4, 4, 4, 12].map(hex).join('-'));
export const name = pool(() => `${pick('Ann', 'Bartholomew', 'Chidi', 'Dolores')} ${hex(5)}`);
export const userAgent = pool(
  () =>
    `Mozilla/5.0 (${pick('X11; Linux x86_64', 'Windows NT 10.0; x64')}) AppleWebKit/537.36 ` +
    `(KHTML, like Gecko) Chrome/${100 + random(40)}.0.0.0 Safari/537.36`,
);
