const KIB = 1024;
const BYTES_PER_UNIT = new Map<string, number>([
  ['b', 1],
  ...['k', 'm', 'g'].flatMap((prefix, index) =>
    ['', 'b', 'ib'].map((suffix): [string, number] => [prefix + suffix, KIB ** (index + 1)]),
  ),
]);

const MILLISECONDS_PER_UNIT = new Map<string, number>([
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', 86_400_000],
  ['w', 604_800_000],
]);

/** The bytes in `'10MB'`, in any letter case. Returns `undefined` for anything else. */
export function parseSize(text: string): number | undefined {
  return parseQuantity(text.toLowerCase(), BYTES_PER_UNIT);
}

/** The milliseconds in `'14d'`. Lower case only, because `'1M'` may be meant as a month. */
export function parseDuration(text: string): number | undefined {
  return parseQuantity(text, MILLISECONDS_PER_UNIT);
}

function parseQuantity(text: string, units: Map<string, number>): number | undefined {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?) ?([a-z]+)$/.exec(text.trim()) ?? [];
  const scale = units.get(unit);
  return scale === undefined ? undefined : Math.round(Number(amount) * scale);
}
