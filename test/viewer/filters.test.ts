import { expect, test } from 'bun:test';
import * as fc from 'fast-check';
import { few } from '../support/long-run.ts';
import { line, recordsOf, view } from './support.ts';

const INPUT = [
  line({ n: 0, level: 'DEBUG', category: 'db.pool', user: { id: 7 }, ok: true }),
  line({ n: 1, category: 'dbx', tags: ['api.v1'], 'http.method': 'GET', url: '/?a=b' }),
  line({ n: 2, level: 'WARN', user: { id: '7' }, roles: ['admin', 'dev'], ok: null }),
  '{"level":50,"time":1797830064123,"name":"db","n":3,"msg":"it broke"}\n',
].join('');

const shown = async (input: string, args: string[], env = {}) =>
  (await recordsOf(input, args, env)).map(({ n }) => n);

test.each(
  few(
    [
      [
        ['--level', 'Warning'],
        [2, 3],
      ],
      [['--level=info'], [1, 2, 3]],
      [
        ['--where', 'user.id=7'],
        [0, 2],
      ],
      [['--where', 'user.id=7', '--where', 'ok=true'], [0]],
      [['--where', 'user.id=7', '--level', 'info'], [2]],
      [['--where', 'level=warn'], [2]],
      [['--where', 'level=ERROR'], [3]],
      [['--where', 'ok=null'], [2]],
      [['--where', 'ok=undefined'], []],
      [['--where', 'roles=dev'], [2]],
      [['--where', 'roles[0]=dev'], []],
      [['--where', 'http.method=GET'], [1]],
      [['--where', 'url=/?a=b'], [1]],
      [
        ['--where', 'category=db'],
        [0, 3],
      ],
      [['--where', 'tags=api'], [1]],
      [['--where', 'message=it broke'], [3]],
      [['--where', 'msg=it broke'], [3]],
      [['--where', 'constructor.name=Object'], []],
    ],
    3,
  ),
)('%j shows %j', async (args, expected) => {
  expect(await shown(INPUT, args)).toEqual(expected);
});

test.each(
  few(
    [
      ['2026-12-21', [1, 2, 3]],
      ['2026-12-21T09:00', [2, 3]],
      ['2026-12-21 09:00:00.001', [3]],
      ['2026-12-21T00:00Z', [2, 3]],
      ['2026-12-21T01:00+0100', [2, 3]],
    ],
    2,
  ),
)('--since %s is local time unless it has a zone', async (since, expected) => {
  const times = ['20T14:59', '20T15:00', '21T00:00', '21T09:00'];
  const input = times.map((time, n) => line({ time: `2026-12-${time}Z`, n })).join('');
  expect(await shown(input, ['--since', since], { TZ: 'Asia/Tokyo' })).toEqual(expected);
});

test.each(['2h', '120m', '7200s'])('--since %s counts back from now', async (since) => {
  const input = [3, 1].map((n) => line({ time: Date.now() - n * 3_600_000, n })).join('');
  expect(await shown(input, ['--since', since])).toEqual([1]);
});

test('every spelling of a time reads as the same moment', async () => {
  const seconds = await fc.sample(fc.integer({ min: 1e9, max: 4e9 }), { seed: 1, numRuns: 300 });
  const iso = (time: number) => new Date(time * 1000).toISOString();
  const spellings = (time: number) => [
    ...[1, 1e3, 1e6, 1e9].map((scale) => time * scale),
    `${time}000000000`,
    iso(time),
    `${time}.0`,
    { epochSecond: time, nanoOfSecond: 0 },
    iso(time).replace('T', ' ').replace('.000Z', ',000'),
    iso(time).replaceAll('-', '/').replace('T', ' ').replace('Z', ' +0000 UTC'),
    iso(time).replace(/[-:]/g, ''),
    iso(time + 3600).replace('Z', '+01:00[Europe/Paris]'),
    new Date(time * 1000).toUTCString(),
    new Date(time * 1000).toString(),
    new Date(time * 1000).toLocaleString('en-US', {
      dateStyle: 'medium',
      timeStyle: 'medium',
      timeZone: 'UTC',
    }),
    new Date(time * 1000)
      .toUTCString()
      .replace(/^.*, (\d+) (\w+) (\d+) (.*) GMT/, '$1/$2/$3:$4 +0000'),
    iso(time).replace('.000Z', '.000000000Z'),
    iso(time).replace('T', ' ').replace('.000Z', ''),
    iso(time + 19_800).replace('Z', '+05:30'),
    iso(time + 7200).replace('Z', ' +02'),
    iso(time - 3600)
      .replace('T', ' ')
      .replace('Z', ' -0100'),
  ];
  const input = seconds.flatMap(spellings).map((time) => line({ time }));
  const records = await recordsOf(input.join(''));
  expect(records.map(({ time }) => time)).toEqual(
    seconds.flatMap((time) => spellings(time).map(() => iso(time))),
  );
});

test('a time that would need a guess is not guessed', async () => {
  const input = ['01/02/2026', '2026-02-30T00:00Z', 1e300].map((time) => line({ time })).join('');
  const { stdout, stderr } = await view([], input);
  expect(stdout).toBe(input);
  expect(stderr).toMatch(
    /^ringlog: standard input, line 1: the time "01\/02\/2026" is ambiguous.*\n$/,
  );
  expect(
    await recordsOf(line({ time: '13/02/2026' }) + line({ time: '2/13/2026, 12:00:00 AM' })),
  ).toMatchObject(Array(2).fill({ time: '2026-02-13T00:00:00.000Z' }));
});

test.each(
  few(
    [
      [['--level', 'loud'], 'Unknown level "loud". Use one of: trace'],
      [['--levels', 'http'], '--levels takes name=number'],
      [['--levels', 'info=5'], 'is built in'],
      [['--level'], '--level needs a value'],
      [['--level', '--follow'], '--level needs a value'],
      [['--follow=yes'], '--follow takes no value'],
      [['--since', 'yesterday'], '--since takes a duration such as 15m'],
      [['--since', '2026-02-30'], 'not "2026-02-30"'],
      [['--where', 'status'], '--where takes key=value'],
      [['--where', 'status!=200'], '--where takes key=value'],
      [['--where', 'status>=500'], '--where takes key=value'],
      [['--where', 'status==500'], '--where takes key=value'],
      [['--format', 'xml'], 'Unknown format "xml". Use one of: pretty'],
      [['--colour'], 'Unknown option --colour'],
    ],
    3,
  ),
)('%j is refused', async (args, message) => {
  expect(await view(args, INPUT)).toMatchObject({
    stdout: '',
    stderr: expect.stringContaining(message),
    code: 2,
  });
});

test('--help names every option', async () => {
  const { stdout, code } = await view(['--help']);
  expect(stdout.match(/--\w+/g).join(' ')).toBe(
    '--follow --level --levels --since --where --format --help',
  );
  expect(code).toBe(0);
});

test('--levels names levels of your own, in JSON, in logfmt and as numbers of pino', async () => {
  const time = '2026-12-21T00:00:00.000Z';
  const input = [
    JSON.stringify({ time, level: 'DEBUG', n: 0 }),
    JSON.stringify({ time, level: 'HTTP', n: 1 }),
    `time=${time} level=audit msg=kept n=2`,
    JSON.stringify({ level: 25, time: 1_800_000_000_000, pid: 1, hostname: 'h', n: 3 }),
    JSON.stringify({ time, level: 'INFO', n: 4 }),
  ].join('\n');
  const levels = ['--levels', 'http=25,audit=90'];
  const records = await recordsOf(input, [...levels, '--level', 'http']);
  expect(records.map(({ level }) => level)).toEqual(['HTTP', 'AUDIT', 'HTTP', 'INFO']);
  expect(await shown(input, [...levels, '--level', 'info'])).toEqual([2, 4]);
  expect(await shown(input, [...levels, '--where', 'level=http'])).toEqual([1, 3]);
});
