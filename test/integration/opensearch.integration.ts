import { afterAll, beforeAll, expect, test } from 'bun:test';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Logger } from 'ringlog';
import { FileLoggerSink } from 'ringlog/sinks';
import { freePort } from '../sinks/network/support.ts';
import { PROJECT, readLines, tempFile } from '../support/files.ts';
import { run } from './servers.ts';

const dir = mkdtempSync(join(tmpdir(), 'ringlog-opensearch-'));
let server: Bun.Subprocess;
let url: string;

beforeAll(async () => {
  // OpenSearch writes into its own folders, and refuses to run as root.
  await run(['cp', '-aT', join(PROJECT, 'node_modules/.cache/servers/opensearch'), dir]);
  const user = {};
  if (process.getuid() === 0) {
    const [uid, gid] = await Promise.all(
      ['-u', '-g'].map((flag) => run(['id', flag, 'nobody']).then(Number)),
    );
    await run(['chown', '-R', `${uid}:${gid}`, dir]);
    Object.assign(user, { uid, gid });
  }
  const port = await freePort();
  url = `http://127.0.0.1:${port}`;
  const settings = `network.host=127.0.0.1 http.port=${port} transport.port=0
    discovery.type=single-node cluster.routing.allocation.disk.threshold_enabled=false`.split(
    /\s+/,
  );
  server = Bun.spawn([join(dir, 'bin/opensearch'), ...settings.map((each) => `-E${each}`)], {
    ...user,
    cwd: dir,
    stdout: 'ignore',
    stderr: 'ignore',
    env: {
      PATH: process.env.PATH,
      OPENSEARCH_JAVA_HOME: join(dir, 'lib/jvm'),
      OPENSEARCH_JAVA_OPTS: '-Xms512m -Xmx512m -XX:TieredStopAtLevel=1',
      OPENSEARCH_TMPDIR: dir,
    },
  });
  const health = `${url}/_cluster/health?wait_for_status=yellow`;
  while (!(await fetch(health).catch(() => undefined))?.ok) {
    if (server.exitCode !== null) throw new Error(`OpenSearch ended with ${server.exitCode}.`);
    await Bun.sleep(250);
  }
}, 300_000);

afterAll(async () => {
  server?.kill('SIGKILL');
  await server?.exited;
  rmSync(dir, { recursive: true, force: true });
}, 60_000);

const causedBy = (cause) => new Error('failed', { cause });
const HARD_FIELDS = [
  ...[
    new Error('inner'),
    'timeout',
    503,
    { code: 'E1' },
    ['a', new Error('b')],
    new Date(0),
  ].flatMap((cause) => [{ error: causedBy(cause) }, { err: causedBy(causedBy(cause)) }]),
  { error: new AggregateError([new Error('a'), 'b']) },
  { error: 'only text' },
  { error: 404 },
  { message: { an: 'object' } },
  { trace_id: 'ab', span_id: 'cd' },
  { log: { origin: { function: 'main' } } },
  ...`log ecs trace span _id _index _source _routing _version _seq_no _primary_term _field_names
    _ignored _doc_count _nested_path _data_stream_timestamp`
    .split(/\s+/)
    .map((name) => ({ [name]: 'text' })),
];

test.each([
  ['numbers-first', [{ error: 404 }, { error: causedBy(503) }, ...HARD_FIELDS]],
  ['forwards', HARD_FIELDS],
  ['backwards', HARD_FIELDS.toReversed()],
])('hard records in the ecs format are all indexed, %s', async (index, allFields) => {
  const path = tempFile();
  const logger = new Logger().registerSink('file', FileLoggerSink, path, { format: 'ecs' });
  for (const fields of allFields) logger.error(fields);
  await logger.close();
  const body = readLines(path).map((line) => `{"index":{}}\n${JSON.stringify(line)}\n`);
  const headers = { 'content-type': 'application/x-ndjson' };
  const answer = await fetch(`${url}/${index}/_bulk`, {
    method: 'POST',
    headers,
    body: body.join(''),
  });
  const { items } = await answer.json();
  expect(items.map((item) => item.index.error?.reason ?? item.index.result)).toEqual(
    allFields.map(() => 'created'),
  );
});
